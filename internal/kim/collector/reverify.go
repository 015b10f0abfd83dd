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
	// verifyInterval is how often the store is searched for certificates that are due.
	verifyInterval = 10 * time.Second
	// maxVerifyPause bounds the growing pause between two checks of one certificate.
	maxVerifyPause = 2 * time.Minute
	// verifyPeriod ends the retries. A certificate covers at most a quarter.
	verifyPeriod = 100 * 24 * time.Hour
)

// reverifyUntilStopped needs no password, so it also runs before any login.
func (m *account) reverifyUntilStopped() {
	interval := min(m.Poll, verifyInterval)
	retries := backoff{}
	for {
		pending, err := m.stored.Load().PendingSources()
		if err != nil {
			m.log.Error("cannot list the certificates to verify again", "error", err)
		}
		maps.DeleteFunc(retries, func(id string, _ retry) bool {
			return !slices.ContainsFunc(pending, func(s store.Source) bool { return s.ID == id })
		})
		for _, source := range pending {
			if source.Retry != store.RetryVerify || !retries.due(source.ID) || m.work.Stopping.Err() != nil {
				continue
			}
			if err := m.reverify(source); err != nil {
				m.log.Error("cannot verify a certificate again", "error", err)
			}
			retries.postpone(source.ID, interval/2, min(2*m.Poll, maxVerifyPause))
		}
		select {
		case <-m.work.Stopping.Done():
			return
		case <-time.After(interval):
		}
	}
}

func (m *account) reverify(source store.Source) error {
	spool, err := m.spoolOriginal(source.ID)
	if err != nil {
		return err
	}
	defer spool.Close()
	result, err := m.process(m.work.Aborted, spool)
	if err != nil {
		return err
	}
	m.ledger.renaming.Lock()
	defer m.ledger.renaming.Unlock()
	account := m.stored.Load()
	pending, err := account.PendingSources()
	switch {
	case err != nil || !slices.Contains(pending, source): // Its id may have gone to another mail meanwhile.
		return err
	case result.VerifyAgain && time.Since(source.CollectedAt) > verifyPeriod:
		return account.Settle(source.ID)
	case result.VerifyAgain && (string(result.Status) == source.Verdict || result.Status == policy.Unchecked):
		return nil // Nothing new is known.
	}
	if err := account.Replace(deliveryOf(source, result, spool)); err != nil {
		return err
	}
	m.Observer.Delivered(m.login, result)
	return nil
}

func (m *account) spoolOriginal(id string) (*store.Spool, error) {
	original, err := m.stored.Load().Original(id)
	if err != nil {
		return nil, err
	}
	defer original.Close()
	spool, err := m.Store.Spool()
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(spool, original); err != nil {
		spool.Close()
		return nil, err
	}
	return spool, nil
}
