package doctor

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/ops/config"
)

const (
	greetingTimeout = 5 * time.Second
	maxGreetingSize = 256 << 10 // the metrics page is the longest

	certificateWarning = 30 * 24 * time.Hour
)

// handshakes say how the proxy shows itself in each protocol, before any login.
var handshakes = map[string]struct{ send, want string }{
	"smtp":    {"", "eeb-proxy"},
	"imap":    {"a ID NIL\r\nb LOGOUT\r\n", `"eeb-proxy"`},
	"pop3":    {"", "POP3 bereit"},
	"metrics": {"GET /metrics HTTP/1.0\r\n\r\n", "eeb_"},
}

func checkListeners(ctx context.Context, listen config.Listen, running bool) []Check {
	listeners := listen.Mail()
	if listen.Metrics != "" {
		listeners = append(listeners, config.Listener{Protocol: "metrics", Addr: listen.Metrics})
	}
	checks := sideBySide(listeners, func(l config.Listener) []Check {
		return []Check{checkListener(ctx, l, running).as(nameListener, l.Name())}
	})
	if listen.TLS != nil {
		checks = append(checks, checkCertificate(listen.TLS.Certificates[0].Leaf, time.Now()).as(nameCertificate, ""))
	}
	return checks
}

func checkListener(ctx context.Context, l config.Listener, running bool) Check {
	key := "listen." + l.Name()
	host, port, _ := net.SplitHostPort(l.Addr)
	if err := tryBind(net.JoinHostPort(host, "0")); err != nil {
		return failed(err.Error(), "give "+key+" an address of this machine")
	}
	err := tryBind(l.Addr)
	switch {
	case port == "0":
		return passed(l.Addr + " takes any free port")
	case err == nil && running:
		return warned(l.Addr+" is free, although the proxy runs", "restart the proxy, so that it reads the changed configuration")
	case err == nil:
		return passed(l.Addr + " is free")
	}
	switch answers, isProxy := probePort(ctx, l); {
	case isProxy && running:
		return passed(l.Addr + " is answered by the running proxy")
	case isProxy:
		return failed(l.Addr+" is taken by an eeb-proxy with another store", "stop that one (a demo, perhaps), or choose another port for "+key)
	case answers:
		return failed(l.Addr+" is taken by something else", "stop that program, or choose another port for "+key)
	default:
		return failed(err.Error(), "choose another port for "+key+"; those below 1024 need special rights")
	}
}

func tryBind(addr string) error {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return err
	}
	return listener.Close()
}

// probePort finds out who has a port of this machine.
func probePort(ctx context.Context, l config.Listener) (answers, isProxy bool) {
	ctx, cancel := context.WithTimeout(ctx, greetingTimeout)
	defer cancel()
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", l.Addr) // a wildcard host means this machine
	if err != nil {
		return false, false
	}
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	conn := socket
	if l.ImplicitTLS {
		conn = tls.Client(socket, &tls.Config{InsecureSkipVerify: true}) // nothing secret is sent
	}
	handshake := handshakes[l.Protocol]
	if _, err := io.WriteString(conn, handshake.send); err != nil {
		return true, false
	}
	for lines := bufio.NewScanner(io.LimitReader(conn, maxGreetingSize)); lines.Scan(); {
		if isProxy = strings.Contains(lines.Text(), handshake.want); isProxy || handshake.send == "" {
			break
		}
	}
	return true, isProxy
}

func checkCertificate(cert *x509.Certificate, now time.Time) Check {
	const renew = "run `eeb-proxy init --renew-certificate` or install your own, then restart the proxy"
	lastDay := civil.Of(cert.NotAfter).String()
	switch {
	case now.Before(cert.NotBefore):
		return failed("is not valid before "+civil.Of(cert.NotBefore).String(), "check this machine's clock")
	case now.After(cert.NotAfter):
		return failed("expired on "+lastDay, renew)
	case cert.NotAfter.Sub(now) < certificateWarning:
		return warned("expires on "+lastDay, renew)
	default:
		return passed("valid until " + lastDay + ", SHA-256 " + tlsconf.Fingerprint(cert.Raw))
	}
}
