package collector

import (
	"errors"
	"time"
)

const (
	// upkeepInterval is how often the store is searched for certificates that are due.
	upkeepInterval = 10 * time.Second
	// inspectionRest keeps purging to a small share of the time, however large the store.
	inspectionRest = 50
	// retiredPeriod is how long a mail that upstream no longer lists is recognised if it turns up again.
	retiredPeriod = verifyPeriod
)

// keepUp does what needs no password, so it also runs before any login.
func (a *account) keepUp() {
	interval := min(a.Poll, upkeepInterval)
	retries := backoff[int64]{}
	var nextInspection time.Time
	for {
		a.keys.expire(a.OfflineFor)
		a.reverifyDue(retries, interval)
		if began := time.Now(); !began.Before(nextInspection) {
			if err := a.purge(); err != nil {
				a.log.Warn("cannot look after the stored mail", "error", err)
			}
			nextInspection = began.Add(max(a.Poll, inspectionRest*time.Since(began)))
		}
		select {
		case <-a.work.Stopping.Done():
			return
		case <-time.After(interval):
		}
	}
}

// purge drops what has been kept long enough.
func (a *account) purge() error {
	if a.ClockIsWrong() {
		return nil
	}
	now := time.Now()
	return errors.Join(a.stored.ExpireOriginals(now.Add(-a.KeepOriginals)), a.stored.ForgetRetired(now.Add(-retiredPeriod)))
}
