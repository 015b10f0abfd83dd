package collector

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/internal/upstream"
	"eeb-proxy/transform"
)

// errThisMail marks a failure that leaves the session usable for other mail.
var errThisMail = errors.New("one mail failed")

func (m *mailbox) fetch(session upstream.Mailbox, id string) error {
	spool, err := m.Store.Spool()
	if err != nil {
		return fmt.Errorf("%w: %w", errThisMail, err)
	}
	defer spool.Close()
	hash := sha256.New()
	err = session.Fetch(m.aborted, id, io.MultiWriter(spool, hash))
	if err != nil && !errors.Is(err, upstream.ErrMessage) && !errors.Is(err, upstream.ErrTooLarge) {
		return err
	}
	if err == nil {
		err = m.keep(store.Source{ID: id, Digest: [32]byte(hash.Sum(nil)), CollectedAt: time.Now()}, spool)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errThisMail, err)
	}
	return nil
}

// keep stores a downloaded mail, unless the store has it already.
func (m *mailbox) keep(source store.Source, spool *store.Spool) error {
	account := m.account.Load()
	_, refetched := m.ledger.sources[source.ID]
	if old, ok := m.ledger.renamed(source.Digest); ok && !refetched {
		if err := account.Rebind(old.ID, source.ID); err != nil {
			return err
		}
		delete(m.ledger.sources, old.ID)
		old.ID = source.ID
		m.ledger.record(old)
		return nil
	}

	result, err := m.process(spool)
	if err != nil {
		return err
	}
	if result.FetchAgain {
		m.postpone(source.ID)
		if refetched {
			return nil
		}
	}
	save := account.Deliver
	if refetched {
		save = account.Replace
	}
	delivery := deliveryOf(source, result, spool)
	if err := save(delivery); err != nil {
		return err
	}
	m.ledger.record(delivery.Source)
	m.Observer.Delivered(m.login, result)
	return nil
}

// process survives a fault in a parser, so that one mail cannot stop all others.
func (m *mailbox) process(spool *store.Spool) (result transform.Result, err error) {
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("panic while reading a mail:\n%s", debug.Stack())
		}
	}()
	return m.Processor.Process(m.aborted, m.login, io.NewSectionReader(spool, 0, spool.Size()))
}

func deliveryOf(source store.Source, result transform.Result, spool *store.Spool) store.Delivery {
	d := store.Delivery{Source: source, Message: result.Mail}
	d.Source.Verdict, d.Source.Retry = string(result.Status), store.RetryNone
	if result.Status != "" {
		d.Keywords = []string{"$EEB-" + string(result.Status)}
	}
	switch {
	case result.FetchAgain:
		d.Source.Retry = store.RetryFetch
	case result.VerifyAgain:
		d.Source.Retry, d.Original = store.RetryVerify, io.NewSectionReader(spool, 0, spool.Size())
	}
	return d
}
