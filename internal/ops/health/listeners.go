package health

import (
	"bufio"
	"context"
	"crypto/tls"
	"io"
	"net"
	"strings"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
)

const (
	quit            = "QUIT\r\n" // is sent where the greeting alone tells who is there
	greetingTimeout = 5 * time.Second
	maxGreetingSize = 256 << 10 // the metrics page is the longest
)

// handshakes say how the proxy shows itself in each protocol, before any login.
// Each sends something, because the proxy takes a client that hangs up in silence for one that rejects its certificate.
var handshakes = map[string]struct{ send, want string }{
	"smtp":    {quit, "eeb-proxy"},
	"imap":    {"a ID NIL\r\nb LOGOUT\r\n", `"eeb-proxy"`},
	"pop3":    {quit, "POP3 bereit"},
	"metrics": {"GET /metrics HTTP/1.0\r\n\r\n", "eeb_"},
}

func (e *exam) probeListeners(ctx context.Context) []Finding {
	return sideBySide(e.config.Listen.All(), func(l config.Listener) Finding { return e.probeListener(ctx, l) })
}

func (e *exam) probeListener(ctx context.Context, l config.Listener) Finding {
	const taken = "port-taken"
	f, key := Finding{Topic: TopicListener, Subject: l.Name()}, "listen."+l.Name()
	host, port, _ := net.SplitHostPort(l.Addr)
	if err := TryBind(net.JoinHostPort(host, "0")); err != nil {
		return f.fault(Stopped, "foreign-address", lang.Of(err), Technician, lang.T("give %s an address of this machine", key))
	}
	err := TryBind(l.Addr)
	switch {
	case port == "0":
		return f.fine(lang.T("%s takes any free port", l.Addr))
	case err == nil && e.running:
		return f.fault(Warning, "configuration-changed", lang.T("%s is free, although the proxy runs", l.Addr), Technician,
			lang.T("restart the proxy, so that it reads the changed configuration"))
	case err == nil:
		return f.fine(lang.T("%s is free", l.Addr))
	}
	switch answers, isProxy := ProbePort(ctx, l); {
	case isProxy && e.running:
		return f.fine(lang.T("%s is answered by the running proxy", l.Addr))
	case isProxy:
		return f.fault(Stopped, taken, lang.T("%s is taken by an eeb-proxy with another store", l.Addr), Technician,
			lang.T("stop that one (a demo, perhaps), or choose another port for %s", key))
	case answers:
		return f.fault(Stopped, taken, lang.T("%s is taken by something else", l.Addr), Technician,
			lang.T("stop that program, or choose another port for %s", key))
	default:
		return f.fault(Stopped, "port-denied", lang.Of(err), Technician,
			lang.T("choose another port for %s; those below 1024 need special rights", key))
	}
}

// TryBind reports why nobody could listen at an address.
func TryBind(addr string) error {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return err
	}
	return listener.Close()
}

// ProbePort finds out who has a port of this machine.
func ProbePort(ctx context.Context, l config.Listener) (answers, isProxy bool) {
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
		if isProxy = strings.Contains(lines.Text(), handshake.want); isProxy || handshake.send == quit {
			break
		}
	}
	return true, isProxy
}
