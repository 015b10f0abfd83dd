package health

import (
	"context"
	"slices"
	"sync"
	"time"

	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
)

// maxGap is how long a fault may go unobserved and still count as the same one.
const maxGap = 15 * time.Minute

// Report is the result of an examination.
type Report struct {
	At       time.Time
	Config   *config.Config // nil if it cannot be used
	Waiting  bool           // for a device that has been asked
	Findings []Finding
}

// Worst returns the level of the worst finding, and at least Fine.
func (r Report) Worst() (worst Level) {
	for _, f := range r.Findings {
		worst = max(worst, f.Level)
	}
	return worst
}

// exam is what an examination looks at.
type exam struct {
	config  *config.Config
	links   *links.Links
	store   *store.Store // nil if there is none that can be read
	routes  func() ([]handover.Route, error)
	running bool // a proxy uses the store
	// byHand allows what monitoring must not do: sign, ask the directory, and try other handshakes.
	byHand bool
}

// A probe asks one device. It may take as long as that device's timeout.
type probe struct {
	topic Topic
	uses  []links.Activity // those that need the device
	run   func(context.Context) []Finding
}

func (e *exam) probes() []probe {
	return []probe{
		{TopicSMTP, []links.Activity{links.Sending}, e.probeSMTP},
		{TopicMailbox, []links.Activity{links.Sending}, e.probeMailbox},
		{TopicKonnektor, []links.Activity{links.Signing, links.Verifying}, e.probeKonnektor},
	}
}

// conclude joins what the probes have found with all that is on record.
func (e *exam) conclude(probed []Finding) Report {
	now := time.Now()
	findings := slices.Concat(e.watched(now), e.requests(now), e.deletions(now), e.upkeep(now), probed, e.traffic(now))
	return Report{At: now, Config: e.config, Findings: e.dated(findings)}
}

// watched returns the findings that can lead to a note. They cost a few reads of single rows, whatever the store holds.
func (e *exam) watched(now time.Time) []Finding {
	return slices.Concat(e.storage(), e.mailboxes(now), e.handovers(now), e.cardExchanges(),
		[]Finding{Clock(e.links.ClockOffset())}, e.certificates(now))
}

// sighting is the name under which the links' memory keeps since when a topic has been at fault.
func sighting(topic Topic) links.Activity { return links.Activity("check " + topic) }

// dated gives each fault that does not know its own beginning the time when it was first seen.
func (e *exam) dated(findings []Finding) []Finding {
	memory := &e.links.Memory
	for i, f := range findings {
		old, seen := memory.Fault(sighting(f.Topic), f.Subject)
		if seen && (f.Level == Fine || time.Since(old.LastAt) > maxGap) {
			memory.Clear(sighting(f.Topic), f.Subject)
		}
		if f.Level > Fine && f.Since.IsZero() {
			findings[i].Since = memory.Set(sighting(f.Topic), f.Subject, links.Fault{Cause: f.Cause})
		}
	}
	return findings
}

// explain hands a failed use over to the probe that has found the same cause. The fault then
// shows once, and ends when that probe passes. Any other failed use ends only with a real success.
func (e *exam) explain(probed []Finding, activity links.Activity, subject string) {
	memory := &e.links.Memory
	last, failed := memory.Fault(activity, subject)
	if i := slices.IndexFunc(probed, func(f Finding) bool { return f.Cause == last.Cause }); failed && i >= 0 {
		memory.Set(sighting(probed[i].Topic), probed[i].Subject, links.Fault{Cause: last.Cause, Since: last.Since})
		memory.Clear(activity, subject)
	}
}

// sideBySide keeps dead links from adding up their timeouts. The results keep the items' order.
func sideBySide[T, R any](items []T, check func(T) R) []R {
	results := make([]R, len(items))
	var running sync.WaitGroup
	for i, item := range items {
		running.Go(func() { results[i] = check(item) })
	}
	running.Wait()
	return results
}

// storeIsCurrent reports whether there is a store, and it needs no upgrade.
func (e *exam) storeIsCurrent() bool { return e.store != nil && e.store.CheckFormat() == nil }
