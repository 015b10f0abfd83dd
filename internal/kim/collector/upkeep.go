package collector

import (
	"errors"
	"time"

	"eeb-proxy/internal/store"
)

const (
	// upkeepInterval is how often the store is searched for certificates that are due.
	upkeepInterval = 10 * time.Second
	// purgeInterval is how often it is searched for what has been kept long enough.
	purgeInterval = time.Hour
	// retiredPeriod is how long a mail that upstream no longer lists is recognised if it turns up again.
	retiredPeriod = verifyPeriod
)

// keepUp does what needs no password, so it also runs before any login.
func (a *account) keepUp() {
	interval := min(a.Poll, upkeepInterval)
	retries := backoff[int64]{}
	var nextPurge time.Time
	var templates *store.Snapshot
	for {
		a.keys.expire(a.OfflineFor)
		a.reverifyDue(retries, interval)
		now := time.Now()
		templates = a.keepTemplate(templates)
		if !now.Before(nextPurge) && !a.ClockIsWrong() {
			nextPurge = now.Add(purgeInterval)
			if err := errors.Join(a.stored.ExpireLeftovers(now.Add(-a.KeepLeftovers)), a.stored.ForgetRetired(now.Add(-retiredPeriod))); err != nil {
				a.log.Warn("cannot remove what has been kept long enough", "error", err)
			}
		}
		select {
		case <-a.work.Stopping.Done():
			return
		case <-time.After(interval):
		}
	}
}

// keepTemplate looks after the templates' folder, unless that is still as it was last checked.
// It returns what it has checked, so that a proxy at rest opens no file.
func (a *account) keepTemplate(checked *store.Snapshot) *store.Snapshot {
	var current *store.Snapshot
	if folder, err := a.stored.Folder(store.TemplatesName); err == nil {
		if current = folder.Snapshot(); current == checked {
			return checked
		}
	}
	if err := a.stored.KeepTemplate(a.Template(a.login.Address), a.FormerTemplates); err != nil {
		a.log.Debug("cannot keep the template in place", "error", err)
		return nil
	}
	return current
}
