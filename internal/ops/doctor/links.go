package doctor

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/url"
	"path/filepath"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/vzd"
)

const noLogin = " answers; no login was tried"

// link is a device's address, with what a technician must know when it fails.
type link struct {
	key, url string
	tlsKey   string
	tls      config.TLS
	remedy   string
}

var tlsPorts = map[string]string{"https": "443", "ldaps": "636", "smtps": "465", "pop3s": "995", "imaps": "993"}

func (l link) target() *url.URL {
	target, _ := url.Parse(l.url) // The configuration has been checked.
	return target
}

func (l link) addr() string {
	target := l.target()
	return net.JoinHostPort(target.Hostname(), cmp.Or(target.Port(), tlsPorts[target.Scheme]))
}

func (d doctor) linkFailure(ctx context.Context, l link, err error) Check {
	settings := " (see [" + l.tlsKey + "] in the configuration)"
	if obstacle := l.diagnose(ctx, err); obstacle != nil && obstacle.NeedsTunnel {
		check := failed(l.url+": "+obstacle.Cause.String(), obstacle.Remedy.String()+"; or leave the device as it is, and run stunnel as doctor's report shows at its end")
		check.tunnel = &tunnel{l, obstacle, filepath.Dir(absolute(d.config.DataDir)), freeAddr(tunnelPorts[l.key])}
		return check
	} else if obstacle != nil && len(l.tls.Fingerprints) == 0 {
		return failed(l.url+": "+obstacle.Cause.String(), obstacle.Remedy.String()+settings)
	}
	handshake, ok := errors.AsType[*tlsconf.HandshakeError](tlsconf.Explain(err))
	switch {
	case !ok:
		return failed(l.url+": "+err.Error(), l.remedy)
	case d.config.Practices[0].Site().Lists(sandbox.Address) && errors.Is(handshake, tlsconf.ErrNotPinned):
		return failed(l.url+": "+handshake.Err.Error(), handshake.Remedy.String()+settings+
			". The sandbox has new certificates at each start: run `eeb-proxy init --sandbox --overwrite`, and restart the proxy")
	default:
		return failed(l.url+": "+handshake.Err.Error(), handshake.Remedy.String()+settings)
	}
}

// diagnose does not call a device again that was absent or silent. Any other
// failure may be one of TLS: some devices just hang up.
func (l link) diagnose(ctx context.Context, err error) *tlsconf.Obstacle {
	network, isNetwork := errors.AsType[*net.OpError](err)
	silent, _ := errors.AsType[net.Error](err)
	if tlsPorts[l.target().Scheme] == "" || isNetwork && network.Op == "dial" || silent != nil && silent.Timeout() {
		return nil
	}
	return tlsconf.Diagnose(ctx, l.addr())
}

func (d doctor) kimLink(key, url string) link {
	return link{key, url, "kim.tls", d.config.KIM.TLS,
		"start the KIM client module, and compare " + key + " with the port and TLS setting that it shows"}
}

func (d doctor) checkSMTP(ctx context.Context) []Check {
	l := d.kimLink("kim.smtp", d.config.KIM.SMTP)
	client, err := d.links.SMTP.Dial(ctx)
	if err != nil {
		return []Check{d.linkFailure(ctx, l, err).as(nameSMTP, "")}
	}
	defer client.Quit()
	check := passed(l.url + noLogin)
	if !client.Offers("AUTH") {
		check = failed(l.url+" offers no login", "kim.smtp must be the client module's own SMTP port, usually with smtps://")
	} else if d.config.Requests.Support != "" && links.SupportAddress(d.config) == "" {
		check = warned("requests.support is no mail address, so requests go out without X-KIM-Support",
			"set it to the mail address at which insurers can reach the practice's IT support")
	}
	return []Check{check.as(nameSMTP, "")}
}

func (d doctor) checkMailbox(ctx context.Context) []Check {
	l := d.kimLink("kim.mailbox", d.config.KIM.Mailbox)
	check := passed(l.url + noLogin)
	if err := d.links.Mailbox.Probe(ctx); err != nil {
		check = d.linkFailure(ctx, l, err)
	}
	return []Check{check.as(nameMailbox, "")}
}

// checkVZD does not wait for the Konnektor's check: the directory has a port and a login of its own.
func (d doctor) checkVZD(ctx context.Context) []Check {
	l := link{"vzd.url", d.config.VZD.URL, links.VZDTLSKey(d.config), d.config.VZD.TLS,
		"check vzd.url, and that the Konnektor is online and lets this machine use LDAP, " +
			"which takes a client certificate but no password"}
	check := passed(l.url + " lists insurers")
	if err := d.links.VZD.Ping(ctx); errors.Is(err, vzd.ErrNotFound) {
		check = failed(l.url+" answers but lists no insurer", "vzd.url must be the Konnektor's LDAP port")
	} else if err != nil {
		check = d.linkFailure(ctx, l, err)
	}
	return []Check{check.as(nameVZD, "")}
}
