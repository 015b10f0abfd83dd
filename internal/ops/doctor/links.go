package doctor

import (
	"context"
	"errors"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/vzd"
)

const noLogin = " answers; no login was tried"

// link is a device's address, with what a technician must know when it fails.
type link struct {
	url, tlsKey, remedy string
}

func (d doctor) linkFailure(l link, err error) Check {
	handshake, ok := errors.AsType[*tlsconf.HandshakeError](tlsconf.Explain(err))
	if !ok {
		return failed(l.url+": "+err.Error(), l.remedy)
	}
	detail, remedy := handshake.Err.Error(), handshake.Remedy+" (see ["+l.tlsKey+"] in the configuration)"
	if d.config.Practices[0].Site().Lists(sandbox.Address) && errors.Is(handshake, tlsconf.ErrNotPinned) {
		remedy = "the sandbox has new certificates at each start: run `eeb-proxy init --sandbox --overwrite`, and restart the proxy"
	}
	return failed(l.url+": "+detail, remedy)
}

func kimLink(key, url string) link {
	return link{url, "kim.tls", "start the KIM client module, and compare " + key + " with the port and TLS setting that it shows"}
}

func (d doctor) checkSMTP(ctx context.Context) []Check {
	l := kimLink("kim.smtp", d.config.KIM.SMTP)
	client, err := d.links.SMTP.Dial(ctx)
	if err != nil {
		return []Check{d.linkFailure(l, err).as(nameSMTP, "")}
	}
	defer client.Quit()
	check := passed(l.url + noLogin)
	if !client.Offers("AUTH") {
		check = failed(l.url+" offers no login", "kim.smtp must be the client module's own SMTP port, usually with smtps://")
	}
	return []Check{check.as(nameSMTP, "")}
}

func (d doctor) checkMailbox(ctx context.Context) []Check {
	l := kimLink("kim.mailbox", d.config.KIM.Mailbox)
	check := passed(l.url + noLogin)
	if err := d.links.Mailbox.Probe(ctx); err != nil {
		check = d.linkFailure(l, err)
	}
	return []Check{check.as(nameMailbox, "")}
}

// checkVZD does not wait for the Konnektor's check: the directory has a port and a login of its own.
func (d doctor) checkVZD(ctx context.Context) []Check {
	l := link{d.config.VZD.URL, "vzd.tls", "check vzd.url, and that the Konnektor is online and lets this machine use LDAP, " +
		"which takes a client certificate but no password"}
	if d.config.VZD.TLS.Config == d.config.Konnektor.TLS.Config {
		l.tlsKey = "konnektor.tls"
	}
	check := passed(l.url + " lists insurers")
	if err := d.links.VZD.Ping(ctx); errors.Is(err, vzd.ErrNotFound) {
		check = failed(l.url+" answers but lists no insurer", "vzd.url must be the Konnektor's LDAP port")
	} else if err != nil {
		check = d.linkFailure(l, err)
	}
	return []Check{check.as(nameVZD, "")}
}
