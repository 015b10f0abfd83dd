package health

import (
	"context"
	"sync"
	"time"
)

// Probe shares one slow check among all who ask. However often they do, the check
// never runs twice at a time, and nobody waits long for one that hangs.
type Probe struct {
	// Start runs check in the background.
	Start func(check func())
	Check func() []Finding
	// Patience is how long callers wait, counted from the check's start.
	Patience time.Duration
	// Rest keeps a result for at least this many times as long as the check took.
	Rest int

	mu       sync.Mutex
	findings []Finding
	began    time.Time
	ended    time.Time
	running  chan struct{} // nil between checks
}

// Refresh starts the check, unless it is running or has ended within maxAge.
func (p *Probe) Refresh(maxAge time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running != nil || !p.ended.IsZero() && time.Since(p.ended) < max(maxAge, time.Duration(p.Rest)*p.ended.Sub(p.began)) {
		return
	}
	p.began, p.running = time.Now(), make(chan struct{})
	p.Start(func() {
		findings := p.Check()
		p.mu.Lock()
		defer p.mu.Unlock()
		close(p.running)
		p.findings, p.ended, p.running = findings, time.Now(), nil
	})
}

// Result returns the findings of the last check that has ended, if any. Unless they are
// current, a later check is still running. The caller must not change them.
func (p *Probe) Result(ctx context.Context) (findings []Finding, current bool) {
	p.mu.Lock()
	running, deadline := p.running, p.began.Add(p.Patience)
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
	return p.findings, p.running == nil
}
