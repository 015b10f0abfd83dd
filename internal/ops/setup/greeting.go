package setup

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"strings"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/tlsconf"
)

const greetingTimeout = 5 * time.Second

// greetings are how the mail protocols begin.
var greetings = map[string]string{"220": "smtp", "+OK": "pop3", "* O": "imap"}

// checkGreeting finds a port of the client module that speaks another mail
// protocol than was asked for. All other faults are left to doctor.
func checkGreeting(ctx context.Context, d *device, fingerprint string) error {
	ctx, cancel := context.WithTimeout(ctx, greetingTimeout)
	defer cancel()
	dial := new(net.Dialer).DialContext
	if d.usesTLS() {
		pinned, err := tlsconf.Options{Fingerprints: []string{fingerprint}}.Config()
		if err != nil {
			return err
		}
		dial = (&tls.Dialer{Config: pinned}).DialContext
	}
	var start [3]byte
	if conn, err := dial(ctx, "tcp", d.url.Host); err == nil {
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { conn.Close() })()
		_, _ = io.ReadFull(conn, start[:]) // Silence is no known greeting.
	}
	speaks, wanted := greetings[string(start[:])], strings.TrimSuffix(d.url.Scheme, "s")
	switch {
	case speaks == "" || speaks == wanted:
		return nil
	case speaks != "smtp" && wanted != "smtp":
		return lang.Errorf("%s speaks %s: give its address as %s", d.url.Host, strings.ToUpper(speaks), sibling(d.url, speaks, d.url.Port()))
	default:
		return lang.Errorf("%s speaks %s, not %s: the client module's two ports may be swapped", d.url.Host, strings.ToUpper(speaks), strings.ToUpper(wanted))
	}
}
