package collector

import (
	"time"

	"eeb-proxy/internal/store"
)

// saveGap is how far the times in the store may lag, so that not every poll writes to the disk.
const saveGap = time.Minute

// saved is what the store holds about an account. On a full disk mail must stay
// readable, so what cannot be written is left to the next poll.
type saved struct {
	password store.Password
	health   store.Collecting
	healthAt time.Time

	lastSuccess time.Time // may be later than health's
}

func (a *account) savePassword() {
	now, before := a.keys.current().Password, a.saved.password
	if now.Hash == before.Hash && now.User == before.User && now.ConfirmedAt.Sub(before.ConfirmedAt).Abs() < saveGap {
		return
	}
	changed := before.Hash != "" && now.Hash != before.Hash
	err := a.stored.SetPassword(now)
	switch {
	case err != nil && changed:
		a.log.Error("cannot store the change of password", "error", err)
	case err != nil:
		a.log.Warn("cannot store that upstream has confirmed the password", "error", err)
	case changed:
		a.log.Info("the change of password is stored")
	}
	if err == nil {
		a.saved.password = now
	}
}

// saveHealth records the end of a collection, or that there is no password for one.
func (a *account) saveHealth(outage error) {
	health := a.saved.health
	switch state, _ := a.keys.login(); {
	case state == rejected, state == noPassword && health.State == store.CollectingRejected:
		health.State, health.Failure = store.CollectingRejected, ""
	case state == noPassword:
		health.State, health.Failure = store.CollectingNoPassword, ""
	case outage != nil:
		health.State, health.Failure = store.CollectingFails, outage.Error()
	case state == accepted:
		health, a.saved.lastSuccess = store.Collecting{State: store.CollectingWorks}, time.Now()
	}
	if !a.saved.lastSuccess.IsZero() {
		health.LastSuccess = a.saved.lastSuccess
	}
	if health.State != store.CollectingWorks && health.FailingSince.IsZero() {
		health.FailingSince = time.Now()
	}
	if health == a.saved.health || health.State == a.saved.health.State && time.Since(a.saved.healthAt) < saveGap {
		return
	}
	if err := a.stored.SetCollecting(health); err != nil {
		a.log.Debug("cannot store how collecting fares", "error", err)
		return
	}
	a.saved.health, a.saved.healthAt = health, time.Now()
}
