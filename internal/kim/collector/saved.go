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
