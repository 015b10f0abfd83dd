package doctor

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"eeb-proxy/internal/config"
	"eeb-proxy/internal/tlsconf"
	"eeb-proxy/vzd"
)

const noLogin = " answers; no login was tried"

// link is a device's address, with what a technician must know when it fails.
type link struct {
	url, tlsKey, remedy string
}

func (l link) failure(err error) Check {
	handshake, ok := errors.AsType[*tlsconf.HandshakeError](tlsconf.Explain(err))
	if !ok {
		return failed(l.url+": "+err.Error(), l.remedy)
	}
	detail, remedy := handshake.Err.Error(), handshake.Remedy+" (see ["+l.tlsKey+"] in the configuration)"
	if target, err := url.Parse(l.url); err == nil && config.IsLoopback(target.Hostname()) && strings.Contains(detail, "pinned") {
		remedy += ". The sandbox has new certificates at each start: run `eeb-proxy init --sandbox --overwrite`"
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
		return []Check{l.failure(err).as(nameSMTP, "")}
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
		check = l.failure(err)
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
		check = l.failure(err)
	}
	return []Check{check.as(nameVZD, "")}
}
