package proxy

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"

	"eeb-proxy/imapout"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/server/guard"
	"eeb-proxy/internal/server/pop3"
)

type server interface {
	Serve(net.Listener) error
	Shutdown(context.Context) error
}

type mailServer interface {
	server
	ServeTLS(net.Listener) error
}

var busyGreetings = map[string]string{
	"smtp": "421 4.3.2 Zu viele Verbindungen. Bitte versuchen Sie es gleich noch einmal.\r\n",
	"imap": "* BYE [UNAVAILABLE] Zu viele Verbindungen. Bitte versuchen Sie es gleich noch einmal.\r\n",
	"pop3": "-ERR [SYS/TEMP] Zu viele Verbindungen. Bitte versuchen Sie es gleich noch einmal.\r\n",
}

func (p *Proxy) listen() error {
	for _, spec := range p.config.Listen.Mail() {
		listener, err := bind(spec.Name(), spec.Addr)
		if err != nil {
			return err
		}
		spec.Addr = listener.Addr().String()
		p.listeners = append(p.listeners, spec)
		mail := p.newMailServer(spec)
		serve, busy := mail.Serve, busyGreetings[spec.Protocol]
		if spec.ImplicitTLS {
			serve, busy = mail.ServeTLS, ""
		}
		p.serve(spec.Name(), mail, serve, guard.Limit(listener, p.config.Listen.MaxConnections, busy, func() { p.metrics.Overload(spec.Name()) }))
	}
	return p.listenForStatus()
}

func bind(key, addr string) (net.Listener, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("listen.%s: %w: stop what uses this port, or choose another address", key, err)
	}
	return listener, nil
}

func (p *Proxy) newMailServer(spec config.Listener) mailServer {
	c := p.config
	insecureAuth := c.Listen.AllowsPlainLogin(spec)
	log := p.log.With("listener", spec.Name())
	switch spec.Protocol {
	case "smtp":
		return p.newSMTPServer(insecureAuth, log)
	case "imap":
		return imapout.New(imapout.Options{Backend: p.gate.IMAP(), TLS: c.Listen.TLS, InsecureAuth: insecureAuth, Logger: log})
	default:
		return pop3.NewServer(pop3.ServerOptions{Backend: p.gate.POP3(spec.Original), TLS: c.Listen.TLS, InsecureAuth: insecureAuth, Logger: log})
	}
}

func (p *Proxy) serve(name string, s server, serve func(net.Listener) error, listener net.Listener) {
	p.servers[name] = s
	p.log.Info("listening", "listener", name, "addr", listener.Addr().String())
	p.running.Go(func() {
		defer listener.Close()
		if err := serve(listener); err != nil && !errors.Is(err, http.ErrServerClosed) {
			select {
			case p.failed <- fmt.Errorf("listen.%s: %w", name, err):
			default:
			}
		}
	})
}
