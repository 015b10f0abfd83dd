package collector

import (
	"errors"
	"time"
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
	var nextTemplate, nextPurge time.Time
	for {
		a.keys.expire(a.OfflineFor)
		a.reverifyDue(retries, interval)
		now := time.Now()
		if !now.Before(nextTemplate) {
			nextTemplate = now.Add(a.Poll)
			if err := a.stored.KeepTemplate(a.Template(a.login.Address), a.FormerTemplates); err != nil {
				a.log.Warn("cannot keep the template in place", "error", err)
			}
		}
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
