// Package proxy puts the parts together and runs them.
package proxy

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/desk"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/kim/access"
	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/ops/telemetry"
	"eeb-proxy/internal/server/guard"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
	"eeb-proxy/transform"
)

const (
	day = 24 * time.Hour
	// slowStop is when a stop that still waits says for what.
	slowStop = 2 * time.Second
)

// Proxy is a running eeb-proxy.
type Proxy struct {
	config    *config.Config
	log       *slog.Logger
	audit     *telemetry.Audit
	metrics   *telemetry.Metrics
	links     *links.Links
	outbound  *transform.Outbound
	store     *store.Store
	collector *collector.Collector
	gate      *access.Gate
	desk      *desk.Desk
	handovers *handover.Service
	throttle  guard.Throttle
	monitor   *health.Monitor
	pageURL   string // "" without the status page

	listeners  []config.Listener // as bound
	servers    map[string]server // by the listener's name
	failed     chan error
	stopChores context.CancelFunc
	running    sync.WaitGroup

	mu    sync.Mutex
	cards map[int]konnektor.Card // by the practice's index
}

// Start opens the store and the listeners. Konnektor, directory and client
// module need not be reachable yet.
func Start(c *config.Config, log *slog.Logger) (*Proxy, error) {
	p := &Proxy{config: c, log: log, metrics: telemetry.NewMetrics(), failed: make(chan error, 1), cards: map[int]konnektor.Card{}, servers: map[string]server{}}
	chores, stopChores := context.WithCancel(context.Background())
	p.stopChores = stopChores
	if err := p.start(chores); err != nil {
		return nil, errors.Join(err, p.Close())
	}
	p.startChores(chores)
	log.Info("ready", "version", version.Number(), "environment", c.Environment)
	return p, nil
}

func (p *Proxy) start(chores context.Context) (err error) {
	c := p.config
	if p.links, err = links.New(c, p.onKonnektorCall); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(chores, 3*time.Second)
	defer cancel()
	if errors.Is(p.links.Trustworthy(ctx), links.ErrSandbox) {
		return links.ErrSandbox
	}
	if p.store, err = store.Open(string(c.DataDir)); err != nil {
		return err
	}
	p.store.LetClaim(c.OwnsMailbox)
	if p.audit, err = telemetry.NewAudit(c.AuditPath(), p.log); err != nil {
		return fmt.Errorf("log.audit_file: %w", err)
	}
	p.outbound = p.links.Outbound(p.store.Journal())
	if err := p.startDesk(); err != nil {
		return err
	}
	if err := p.startHandovers(); err != nil {
		return err
	}
	p.monitor = health.NewMonitor(chores, health.Options{Links: p.links, Store: p.store, Routes: p.handovers.Routes, Logger: p.log, Go: p.running.Go})
	if err := p.startCollector(); err != nil {
		return err
	}
	return p.listen()
}

// Listeners returns the mail listeners with the ports they were given.
func (p *Proxy) Listeners() []config.Listener { return p.listeners }

// Run serves until ctx ends or a listener fails, and then closes the proxy.
func (p *Proxy) Run(ctx context.Context) error {
	var err error
	select {
	case <-ctx.Done():
	case err = <-p.failed:
	}
	p.log.Info("stopping")
	return errors.Join(err, p.Close())
}

// Close lets transfers in flight finish, for up to config.ShutdownGrace, and releases all.
func (p *Proxy) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), config.ShutdownGrace)
	defer cancel()
	p.stopChores()
	shutDown := func(name string, part interface{ Shutdown(context.Context) error }) {
		p.running.Go(func() {
			defer time.AfterFunc(slowStop, func() { p.log.Info("stop waits", "for", name, "at_most", config.ShutdownGrace) }).Stop()
			if err := part.Shutdown(ctx); err != nil {
				p.log.Warn("transfers were cut off", "part", name, "error", err)
			}
		})
	}
	for name, s := range p.servers {
		shutDown(name, s)
	}
	if p.collector != nil {
		shutDown("collector", p.collector)
	}
	if p.desk != nil {
		shutDown("notes", p.desk)
	}
	if p.handovers != nil {
		shutDown("hand-overs", p.handovers)
	}
	p.running.Wait()
	if p.links != nil {
		p.links.Close()
	}
	if p.store == nil {
		return nil
	}
	return p.store.Close()
}
