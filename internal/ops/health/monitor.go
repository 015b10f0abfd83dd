package health

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/store"
)

const (
	// How old a probe's result may be. These bound the calls that readers can cause.
	pageMaxAge    = 10 * time.Second
	metricsMaxAge = time.Minute

	probePatience = 3 * time.Second
)

// Options say what a Monitor examines.
type Options struct {
	Links  *links.Links
	Store  *store.Store
	Routes func() ([]handover.Route, error) // must touch no folder, as a share may hang
	Logger *slog.Logger
	Go     func(func()) // runs a probe in the background
}

// Monitor is the examination inside the running proxy. It signs nothing and never asks the directory.
// It asks the other devices only when someone looks, or when a real use has failed.
type Monitor struct {
	exam   exam
	log    *slog.Logger
	probes []*sharedProbe
	watch  watch
}

// NewMonitor must be called before the links are used. Its probes end with ctx.
func NewMonitor(ctx context.Context, opts Options) *Monitor {
	c, memory := opts.Links.Config, &opts.Links.Memory
	m := &Monitor{exam: exam{config: c, links: opts.Links, store: opts.Store, routes: opts.Routes, running: true}, log: opts.Logger}
	m.watch = watch{round: Round(c), logged: map[string]Level{}}
	for _, p := range m.exam.probes() {
		m.probes = append(m.probes, &sharedProbe{probe: p, patience: probePatience, start: func(run func(context.Context)) {
			opts.Go(func() { run(ctx) })
		}})
	}
	if err := memory.Keep(opts.Store); err != nil {
		m.log.Warn("cannot read what has failed before the start", "error", err)
	}
	if memory.Fact(digestFact) != c.Digest { // What failed with other settings says nothing about these.
		memory.ClearAll()
	}
	memory.Learn(digestFact, c.Digest)
	memory.OnUse = m.followUse
	return m
}

// followUse keeps a probe's result from contradicting real traffic. After a failure
// the probe runs at once, so that it can find the cause while that lasts.
func (m *Monitor) followUse(activity links.Activity, failed bool) {
	for _, p := range m.probes {
		if slices.Contains(p.uses, activity) && p.doubt(failed) && failed {
			p.refresh(0)
		}
	}
}

// ForPage does not call a device fine that is silent now.
func (m *Monitor) ForPage(ctx context.Context) Report { return m.report(ctx, pageMaxAge, false) }

// ForMetrics keeps the last result of a slow device, or its series would have gaps.
func (m *Monitor) ForMetrics(ctx context.Context) Report { return m.report(ctx, metricsMaxAge, true) }

func (m *Monitor) report(ctx context.Context, maxAge time.Duration, takeStale bool) Report {
	for _, p := range m.probes {
		p.refresh(maxAge)
	}
	var probed []Finding
	waiting := false
	for _, p := range m.probes {
		findings, current := p.result(ctx)
		if !current && (findings == nil || !takeStale && findings[0].Level == Fine) {
			findings, waiting = []Finding{{Topic: p.topic, Level: Unknown, State: lang.T("has not answered yet")}}, true
		}
		probed = append(probed, findings...)
	}
	report := m.exam.conclude(probed)
	report.Waiting = waiting
	return report
}
