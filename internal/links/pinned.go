package links

import (
	"crypto/tls"
	"slices"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/ops/config"
)

// PinnedCertificate is a device's TLS certificate that the configuration names
// by fingerprint or CA file, so that its renewal may cut the link.
type PinnedCertificate struct {
	Key      string // of the settings, such as "konnektor.tls"
	NotAfter time.Time
}

// certificateWatch remembers the certificate of one link's latest handshake.
type certificateWatch = atomic.Pointer[PinnedCertificate]

// watch returns the TLS settings for one link.
func (l *Links) watch(key string, settings config.TLS) *tls.Config {
	if settings.Config == nil || len(settings.Fingerprints) == 0 && settings.CAFile == "" {
		return settings.Config
	}
	latest, watched := new(certificateWatch), settings.Config.Clone()
	l.certificates = append(l.certificates, latest)
	watched.VerifyConnection = func(state tls.ConnectionState) error {
		if checkPin := settings.Config.VerifyConnection; checkPin != nil {
			if err := checkPin(state); err != nil {
				return err
			}
		}
		latest.Store(&PinnedCertificate{key, state.PeerCertificates[0].NotAfter})
		return nil
	}
	return watched
}

// PinnedCertificates returns what the latest handshakes have shown. Of two links
// under one key, it is the certificate that expires first.
func (l *Links) PinnedCertificates() (seen []PinnedCertificate) {
	for _, watch := range l.certificates {
		latest := watch.Load()
		if latest == nil {
			continue
		}
		if i := slices.IndexFunc(seen, func(c PinnedCertificate) bool { return c.Key == latest.Key }); i < 0 {
			seen = append(seen, *latest)
		} else if latest.NotAfter.Before(seen[i].NotAfter) {
			seen[i] = *latest
		}
	}
	return seen
}
