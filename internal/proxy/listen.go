package proxy

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"eeb-proxy/imapout"
	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/server/guard"
	"eeb-proxy/internal/server/pop3"
	"eeb-proxy/smtpin"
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
	if p.config.Listen.Metrics == "" {
		return nil
	}
	listener, err := bind("metrics", p.config.Listen.Metrics)
	if err != nil {
		return err
	}
	web := &http.Server{Handler: p.metrics.Handler(p.storeTakesMail), ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second}
	p.serve("metrics", web, web.Serve, guard.Limit(listener, p.config.Listen.MaxConnections, "", func() { p.metrics.Overload("metrics") }))
	return nil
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
		return smtpin.New(smtpin.Options{
			Upstream: p.links.SMTP, Requester: requester{p}, RequestAddress: c.Requests.Address, Middleware: version.Software(),
			Throttle: &p.throttle, TLS: c.Listen.TLS, InsecureAuth: insecureAuth, Logger: log, OnRelay: p.metrics.Relayed,
		})
	case "imap":
		return imapout.New(imapout.Options{Backend: imapBackend{p}, TLS: c.Listen.TLS, InsecureAuth: insecureAuth, Logger: log})
	default:
		return pop3.NewServer(pop3.ServerOptions{Backend: pop3Backend{p}, TLS: c.Listen.TLS, InsecureAuth: insecureAuth, Logger: log})
	}
}

func (p *Proxy) serve(name string, s server, serve func(net.Listener) error, listener net.Listener) {
	p.servers = append(p.servers, s)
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

// storeTakesMail is the health check. Outages of other systems are no reason to
// restart the proxy, so they do not count.
func (p *Proxy) storeTakesMail() error {
	if _, err := p.store.Accounts(); err != nil {
		return err
	}
	spool, err := p.store.Spool()
	if err != nil {
		return err
	}
	_, err = spool.Write(make([]byte, 64<<10))
	return errors.Join(err, spool.Close())
}
