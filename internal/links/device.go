package links

import (
	"cmp"
	"net"
	"net/url"

	"eeb-proxy/internal/ops/config"
)

// Device is where the configuration says that a device is, with the keys that say so.
type Device struct {
	Key, URL string
	TLSKey   string
	TLS      config.TLS
}

// Devices are the four addresses that the proxy connects to.
type Devices struct{ SMTP, Mailbox, Konnektor, VZD Device }

// DevicesOf reads them from a configuration.
func DevicesOf(c *config.Config) Devices {
	directory := Device{"vzd.url", c.VZD.URL, "vzd.tls", c.VZD.TLS}
	if c.VZD.TLS.Config == c.Konnektor.TLS.Config { // It has no settings of its own.
		directory.TLSKey = "konnektor.tls"
	}
	return Devices{
		SMTP:      Device{"kim.smtp", c.KIM.SMTP, "kim.tls", c.KIM.TLS},
		Mailbox:   Device{"kim.mailbox", c.KIM.Mailbox, "kim.tls", c.KIM.TLS},
		Konnektor: Device{"konnektor.url", c.Konnektor.URL, "konnektor.tls", c.Konnektor.TLS},
		VZD:       directory,
	}
}

var tlsPorts = map[string]string{"https": "443", "ldaps": "636", "smtps": "465", "pop3s": "995", "imaps": "993"}

// Target returns the parsed URL.
func (d Device) Target() *url.URL {
	target, _ := url.Parse(d.URL) // The configuration has been checked.
	return target
}

// UsesTLS reports whether connections begin with a handshake.
func (d Device) UsesTLS() bool { return tlsPorts[d.Target().Scheme] != "" }

// Addr returns host and port of a device that uses TLS.
func (d Device) Addr() string {
	target := d.Target()
	return net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), tlsPorts[target.Scheme]))
}
