package health

import (
	"crypto/x509"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/tlsconf"
)

const (
	deviceWarning = 30 * day
	// listenerWarning leaves time to visit every desk.
	listenerWarning = 90 * day
	// shortLived is the longest life of a certificate that is likely renewed by a program.
	shortLived = 100 * day
)

const (
	expires Cause = "expires"

	expiredOn  = "expired on %s"
	expiresOn  = "expires on %s"
	validUntil = "valid until %s"
)

func (e *exam) certificates(now time.Time) (findings []Finding) {
	if identity := e.config.Listen.Identity; identity != nil {
		findings = append(findings, listenerCertificate(identity.Leaf(), identity.Ends(), now))
	}
	for _, cert := range e.links.PinnedCertificates() {
		findings = append(findings, deviceCertificate(cert.Key, cert.NotAfter, now))
	}
	return findings
}

// deviceCertificate judges a pinned certificate; key is the section that pins it.
// The pin still works after the certificate's end, but not once the device has a new one.
func deviceCertificate(key string, notAfter, now time.Time) Finding {
	f := Finding{Topic: TopicDeviceCertificate, Subject: key}.expiry(notAfter, deviceWarning, now)
	if f.Level != Fine {
		f.Note = NoteAtOnce
		f.Remedy = lang.T("renew the device's certificate, add the new fingerprint to %s.fingerprints (or its CA to ca_file), and restart the proxy", key)
	}
	return f
}

// listenerCertificate judges what the proxy shows to mail clients. ends is later
// than the certificate's own end if the proxy renews it from its local CA.
func listenerCertificate(cert *x509.Certificate, ends, now time.Time) Finding {
	warning, note := listenerWarning, NoteAtOnce
	if life := ends.Sub(cert.NotBefore); life <= shortLived {
		warning, note = max(life/4, day), NoNote // A program renews it when a third is left.
	}
	f := Finding{Topic: TopicListenerCertificate, Evidence: lang.Plain("SHA-256 " + tlsconf.Fingerprint(cert.Raw))}.expiry(ends, warning, now)
	if ends.After(cert.NotAfter) {
		f.Evidence = lang.T("the local CA, from which the proxy renews its certificate; the present one has %s", f.Evidence)
	}
	switch {
	case now.Before(cert.NotBefore):
		return f.fault(Failed, "not-yet-valid", lang.T("is not valid before %s", date(cert.NotBefore)), Technician, setClock)
	case f.Level == Fine:
		return f
	case now.After(ends):
		f.Level = Failed // Mail clients refuse it.
	}
	f.Note, f.Remedy = note, lang.T("run `eeb-proxy init --renew-certificate` or install your own, and have each desk trust the new one")
	return f
}

// expiry leaves the remedy to its caller.
func (f Finding) expiry(notAfter time.Time, warning time.Duration, now time.Time) Finding {
	f.Measure = Measure{"eeb_certificate_expiry_timestamp_seconds", "The end of a TLS certificate.", float64(notAfter.Unix())}
	switch {
	case now.After(notAfter):
		f.Since = notAfter
		return f.fault(Warning, "expired", lang.T(expiredOn, date(notAfter)), Technician, lang.Text{})
	case notAfter.Sub(now) < warning:
		return f.fault(Warning, expires, lang.T(expiresOn, date(notAfter)), Technician, lang.Text{})
	default:
		return f.fine(lang.T(validUntil, date(notAfter)))
	}
}
