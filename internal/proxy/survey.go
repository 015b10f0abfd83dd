package proxy

import (
	"context"
	"time"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/ops/status"
)

const (
	// How old a check may be. These bound the calls that readers can cause.
	pageMaxAge    = 10 * time.Second
	metricsMaxAge = time.Minute

	probePatience = 3 * time.Second
	// filesRest keeps the check of the mail files to a small share of the time, however large the store.
	filesRest = 20
)

// survey has the checks that take time. Those of the devices run only when someone asks.
type survey struct {
	links []linkProbe // the Konnektor has one for each practice
	files *health.Probe
}

type linkProbe struct {
	*health.Probe
	link health.Link
}

func (p *Proxy) newSurvey(ctx context.Context) survey {
	probe := func(check func() []health.Finding) *health.Probe {
		return &health.Probe{Start: p.running.Go, Check: check, Patience: probePatience}
	}
	reach := func(link health.Link, call func(context.Context) error) linkProbe {
		return linkProbe{probe(func() []health.Finding { return []health.Finding{link.Finding(call(ctx))} }), link}
	}
	s := survey{files: probe(func() []health.Finding { return []health.Finding{health.Files(p.store.DamagedFiles())} })}
	s.files.Rest = filesRest
	for _, practice := range p.config.Practices {
		s.links = append(s.links, linkProbe{probe(func() []health.Finding { return health.Examine(ctx, p.links, practice) }), health.Konnektor})
	}
	s.links = append(s.links, reach(health.Directory, p.links.VZD.Ping), reach(health.Sending, func(ctx context.Context) error { return health.GreetSMTP(ctx, p.links) }), reach(health.Receiving, p.links.Mailbox.Probe))
	return s
}

// reportForPage does not call a device fine that is silent now.
func (p *Proxy) reportForPage(ctx context.Context) status.Report {
	return p.report(ctx, pageMaxAge, false)
}

// findingsForMetrics keeps the last result of a slow device, or its series would have gaps.
func (p *Proxy) findingsForMetrics() []health.Finding {
	return p.report(context.Background(), metricsMaxAge, true).Findings()
}

func (p *Proxy) report(ctx context.Context, maxAge time.Duration, takeStale bool) status.Report {
	r := status.Report{At: time.Now(), TestEnvironment: p.config.Environment != config.Production}
	p.survey.files.Refresh(maxAge)
	for _, probe := range p.survey.links {
		probe.Refresh(maxAge)
	}
	for _, probe := range p.survey.links {
		findings, current := probe.Result(ctx)
		if !current && (findings == nil || !takeStale && findings[0].Level == health.Fine) {
			findings, r.Waiting = []health.Finding{probe.link.Awaited()}, true
		}
		r.AddLink(findings[0])
		r.Cards = append(r.Cards, findings[1:]...)
	}
	files, _ := p.survey.files.Result(ctx)
	r.Mail, r.Machine = p.mailFindings(), p.machineFindings(files)
	return r
}
