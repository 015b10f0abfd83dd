package doctor

import (
	"bufio"
	"context"
	"crypto/tls"
	"io"
	"net"
	"strings"
	"time"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
)

const (
	greetingTimeout = 5 * time.Second
	maxGreetingSize = 256 << 10 // the metrics page is the longest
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
		checks = append(checks, checkOf(health.ListenerCertificate(listen.Identity.Leaf(), time.Now())))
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
