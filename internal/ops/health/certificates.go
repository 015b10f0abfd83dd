package health

import (
	"cmp"
	"crypto/x509"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/tlsconf"
)

// The topics about TLS certificates.
const (
	TopicDeviceCertificate   Topic = "device-certificate"
	TopicListenerCertificate Topic = "listener-certificate"
)

const (
	expiryWarning = 30 * day
	// shortLived is the longest life of a certificate that is likely renewed by a program.
	shortLived = 100 * day
)

var devices = map[string]string{"konnektor.tls": "des Konnektors", "vzd.tls": "des Verzeichnisdienstes", "kim.tls": "des KIM-Clientmoduls"}

// DeviceCertificate judges a pinned certificate; key is the section that pins it. A pin
// outlives the certificate, but not the new one that the device is then given.
func DeviceCertificate(key string, notAfter, now time.Time) Finding {
	f := expiry(TopicDeviceCertificate, "TLS-Zertifikat "+cmp.Or(devices[key], key), notAfter, now)
	if f.Subject = key; f.Level != Fine {
		f.Note = NoteAtOnce
		f.Remedy = "renew the device's certificate, add the new fingerprint to " + key + ".fingerprints (or its CA to ca_file), and restart the proxy"
		f.German.Action = "Das Zertifikat im Gerät erneuern und den neuen Fingerabdruck im eEB-Proxy eintragen. Ohne diesen Eintrag bricht die Verbindung nach dem Wechsel ab."
	}
	return f
}

// ListenerCertificate judges the certificate that the proxy shows to mail clients.
func ListenerCertificate(cert *x509.Certificate, now time.Time) Finding {
	f := expiry(TopicListenerCertificate, "TLS-Zertifikat des eEB-Proxys", cert.NotAfter, now)
	switch first := civil.Of(cert.NotBefore); {
	case now.Before(cert.NotBefore):
		f.Detail, f.Remedy = "is not valid before "+first.String(), "check this machine's clock"
		return f.fault(Failed, "Gilt erst ab dem "+first.German()+".", Technician, setClock)
	case f.Level == Fine:
		f.Detail += ", SHA-256 " + tlsconf.Fingerprint(cert.Raw)
		return f
	case now.After(cert.NotAfter):
		f.Level = Failed // Mail clients refuse it.
	}
	if cert.NotAfter.Sub(cert.NotBefore) > shortLived {
		f.Note = NoteAtOnce
	}
	f.Remedy = "run `eeb-proxy init --renew-certificate` or install your own, then restart the proxy"
	f.German.Action = "Das Zertifikat mit „eeb-proxy init --renew-certificate“ erneuern und den eEB-Proxy neu starten."
	return f
}

func expiry(topic Topic, title string, notAfter, now time.Time) Finding {
	lastDay := civil.Of(notAfter)
	f := Finding{Topic: topic, Level: Warning, German: German{Title: title, Who: Technician}}
	f.Measure = Measure{"eeb_certificate_expiry_timestamp_seconds", "The end of a TLS certificate.", float64(notAfter.Unix())}
	switch {
	case now.After(notAfter):
		f.Detail, f.German.State = "expired on "+lastDay.String(), "Ist am "+lastDay.German()+" abgelaufen."
	case notAfter.Sub(now) < expiryWarning:
		f.Detail, f.German.State = "expires on "+lastDay.String(), "Läuft am "+lastDay.German()+" ab."
	default:
		f.Level, f.German.Who = Fine, ""
		f.Detail, f.German.State = "valid until "+lastDay.String(), "Gültig bis "+lastDay.German()+"."
	}
	return f
}
