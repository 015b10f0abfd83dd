package health

import (
	"context"
	"sync"
	"time"
)

// sharedProbe shares one probe among all who ask. However often they do, it
// never runs twice at a time, and nobody waits long for one that hangs.
type sharedProbe struct {
	probe
	start    func(run func(context.Context)) // runs it in the background
	patience time.Duration                   // how long callers wait, counted from the probe's start

	mu       sync.Mutex
	findings []Finding
	began    time.Time
	ended    time.Time
	doubted  bool          // real traffic has since said otherwise
	running  chan struct{} // nil between runs
}

// refresh starts the probe, unless it is running or has a result that is young enough.
// A fault is looked at as often as the page would, so that all readers see it end together.
func (p *sharedProbe) refresh(maxAge time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.failing() {
		maxAge = min(maxAge, pageMaxAge)
	}
	if p.running != nil || !p.doubted && !p.ended.IsZero() && time.Since(p.ended) < maxAge {
		return
	}
	p.began, p.running, p.doubted = time.Now(), make(chan struct{}), false
	p.start(func(ctx context.Context) {
		findings := p.run(ctx)
		p.mu.Lock()
		defer p.mu.Unlock()
		close(p.running)
		p.findings, p.ended, p.running = findings, time.Now(), nil
	})
}

func (p *sharedProbe) failing() bool { return Report{Findings: p.findings}.Worst() >= Failed }

// doubt takes the outcome of a real use, and reports whether the probe's last result is out of date:
// because the use has failed, or because it has worked where the probe found a fault or is still running.
func (p *sharedProbe) doubt(failed bool) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.doubted = p.doubted || failed || p.running != nil || Report{Findings: p.findings}.Worst() > Fine
	return p.doubted
}

// result returns the findings of the last run that has ended, if any. Unless they are
// current, a later run is still under way. The caller must not change them.
func (p *sharedProbe) result(ctx context.Context) (findings []Finding, current bool) {
	p.mu.Lock()
	running, deadline := p.running, p.began.Add(p.patience)
	p.mu.Unlock()
	if running != nil {
		select {
		case <-running:
		case <-ctx.Done():
		case <-time.After(time.Until(deadline)):
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.findings, p.running == nil || p.running != running
}
