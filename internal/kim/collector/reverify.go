package collector

import (
	"io"
	"maps"
	"slices"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const (
	// maxVerifyPause bounds the growing pause between two checks of one certificate.
	maxVerifyPause = 2 * time.Minute
	// verifyPeriod ends the retries. A certificate covers at most a quarter.
	verifyPeriod = 100 * 24 * time.Hour
)

// reverifyDue has the Konnektor look again at the certificates whose verdict may change.
func (a *account) reverifyDue(retries backoff[int64], interval time.Duration) {
	pending, err := a.stored.PendingSources()
	if err != nil {
		a.log.Error("cannot list the certificates to verify again", "error", err)
	}
	maps.DeleteFunc(retries, func(key int64, _ retry) bool {
		return !slices.ContainsFunc(pending, func(s store.Source) bool { return s.Key == key })
	})
	for _, source := range pending {
		if source.Retry != store.RetryVerify || source.OriginalDamaged || !retries.due(source.Key) || a.work.Stopping.Err() != nil {
			continue
		}
		if err := a.reverify(source); err != nil {
			a.log.Error("cannot verify a certificate again", "error", err)
		}
		retries.postpone(source.Key, interval/2, min(2*a.Poll, maxVerifyPause))
	}
}

func (a *account) reverify(source store.Source) error {
	// An altered original would pass for a forgery.
	if err := a.stored.ReadBackOriginal(source); err != nil {
		return err
	}
	spool, err := a.spoolOriginal(source)
	if err != nil {
		return err
	}
	defer spool.Close()
	result, err := a.process(spool)
	switch {
	case err != nil:
		return err
	case result.VerifyAgain && time.Since(source.CollectedAt) > verifyPeriod && !a.ClockIsWrong():
		return a.stored.Settle(source)
	case result.VerifyAgain && (string(result.Status) == source.Verdict || result.Status == policy.Unchecked):
		return nil // Nothing new is known.
	}
	delivery, err := a.deliveryOf(source, result, spool)
	if err != nil {
		return err
	}
	if err := a.stored.Replace(delivery); err != nil {
		return err
	}
	a.Observer.Delivered(a.login, result)
	return nil
}

func (a *account) spoolOriginal(source store.Source) (*store.Spool, error) {
	original, err := a.stored.OpenOriginal(source.OriginalKey)
	if err != nil {
		return nil, err
	}
	defer original.Close()
	spool, err := a.Store.Spool()
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(spool, original); err != nil {
		spool.Close()
		return nil, err
	}
	return spool, nil
}
