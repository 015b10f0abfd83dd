package collector

import (
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// A download is slow if it takes longer than slowDownload for a mail below smallMail.
const (
	slowDownload = 5 * time.Second
	smallMail    = 1 << 20
)

var moduleFaults = map[policy.Transport]store.ModuleFault{
	policy.Undecrypted: store.ModuleUndecrypted,
	policy.Tampered:    store.ModuleTampered,
	policy.Unconfirmed: store.ModuleUnconfirmed,
}

// since returns when a condition began, given when it began before, or zero if it does not hold.
func since(holds bool, began time.Time) time.Time {
	switch {
	case !holds:
		return time.Time{}
	case began.IsZero():
		return time.Now()
	}
	return began
}

// saveOutcome records the end of a collection, or that there is no password for one.
func (a *account) saveOutcome(outage error) {
	h := &a.health
	switch state, _ := a.keys.login(); {
	case state == rejected, state == noPassword && h.State == store.CollectingRejected:
		h.State, h.Failure = store.CollectingRejected, ""
	case state == noPassword:
		h.State, h.Failure = store.CollectingNoPassword, ""
	case outage != nil:
		h.State, h.Failure = store.CollectingFails, outage.Error()
	case state == accepted:
		h.State, h.Failure, h.LastSuccess = store.CollectingWorks, "", time.Now()
	}
	h.FailingSince = since(h.State != store.CollectingWorks, h.FailingSince)
	h.LoginOutdatedSince = since(a.keys.configuredIsOutdated(), h.LoginOutdatedSince)
	a.saveHealth()
}

// saveHealth writes any change at once, but the time of the last success only now and then.
func (a *account) saveHealth() {
	unchanged := a.saved.health
	if a.health.LastSuccess.Sub(unchanged.LastSuccess).Abs() < saveGap {
		unchanged.LastSuccess = a.health.LastSuccess
	}
	if a.health == unchanged {
		return
	}
	if err := a.stored.SetCollecting(a.health); err != nil {
		a.log.Debug("cannot store how collecting fares", "error", err)
		return
	}
	a.saved.health = a.health
}

// noteTransport records what the client module has said of a download.
func (a *account) noteTransport(d *download) {
	h := &a.health
	switch fault := moduleFaults[d.transport]; {
	case d.isReport: // A provider's report is not encrypted, so it says nothing about the card.
	case fault == store.NoModuleFault:
		h.ModuleFault, h.ModuleFaultSince, h.ModuleOutageAt = fault, time.Time{}, time.Time{}
	case d.need == needNew, d.need == needRetry: // An old mail may never decrypt, as one to a doctor's own card.
		now := time.Now()
		if awaited, _ := a.AwaitsAnswer(a.login.Address, now.Add(-awaitPeriod)); awaited || h.ModuleFault != store.NoModuleFault {
			h.ModuleOutageAt = now
		}
		h.ModuleFault, h.ModuleFaultSince = fault, since(true, h.ModuleFaultSince)
	}
}

func (a *account) noteBacklog(mails int) {
	if mails < a.health.Backlog {
		a.health.BacklogSince = time.Time{}
	}
	a.health.Backlog, a.health.BacklogSince = mails, since(mails > 0, a.health.BacklogSince)
}

// noteUnfetched counts the mail that the practice system has yet to come for.
func (r *round) noteUnfetched() {
	h := &r.health
	h.Unfetched, h.UnfetchedSince = 0, time.Time{}
	for id, s := range r.listed {
		if p := r.pickups[id]; r.HasPort && p.Got == store.GotNothing && !p.Deleted {
			if h.Unfetched++; h.Unfetched == 1 || s.CollectedAt.Before(h.UnfetchedSince) {
				h.UnfetchedSince = s.CollectedAt
			}
		}
	}
}
