package proxy

import (
	"context"
	"errors"
	"net/http"
	"time"

	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/ops/status"
	"eeb-proxy/internal/server/guard"
)

func (p *Proxy) listenForStatus() error {
	if p.config.Listen.Metrics == "" {
		return nil
	}
	listener, err := bind("metrics", p.config.Listen.Metrics)
	if err != nil {
		return err
	}
	p.pageURL = "http://" + listener.Addr().String() + "/"
	p.metrics.ShowFindings(func() []health.Finding { return p.monitor.ForMetrics(context.Background()).Findings })
	routes := http.NewServeMux()
	routes.Handle("GET /{$}", status.Handler(p.monitor.ForPage))
	routes.Handle("/", p.metrics.Handler(p.storeTakesMail))
	web := &http.Server{Handler: routes, ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second}
	p.serve("metrics", web, web.Serve, guard.Limit(listener, p.config.Listen.MaxConnections, "", func() { p.metrics.Overload("metrics") }))
	return nil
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
