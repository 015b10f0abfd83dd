package collector

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
	"eeb-proxy/transform"
)

const (
	// maxFetchPause bounds the growing pause before a mail is fetched again.
	maxFetchPause = 15 * time.Minute
	// maxRemovalPause does so for a mail that stays listed although it was deleted.
	maxRemovalPause = 24 * time.Hour
	// restFactor makes a failed mail rest this many times as long as it held up the others.
	restFactor = 4
	// processTimeout ends a verification that holds up the session. The mail is then unchecked.
	processTimeout = time.Minute
)

// Failures that are not, or need not be, the fault of one mail.
var (
	errSession = errors.New("the upstream session broke")
	errStore   = errors.New("the store does not take a mail")
)

var errUndecrypted = errors.New("the client module cannot decrypt it")

func wrapAs(kind, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", kind, err)
}

// visit stores or removes one mail, and sets when it is looked at again.
func (m *account) visit(session mailbox.Mailbox, id string) error {
	began := time.Now()
	longest := maxFetchPause
	removing, err := m.fetch(session, id)
	switch {
	case removing:
		longest = maxRemovalPause
	case errors.Is(err, errStore):
		longest = min(m.Poll, longest) // There may be room at any moment.
	case err == nil && m.ledger.isComplete(id):
		delete(m.ledger.retries, id)
		return nil
	}
	m.ledger.retries.postpone(id, max(min(m.Poll, awaitInterval), restFactor*time.Since(began)), longest)
	if _, stored := m.ledger.sources[id]; !stored && m.ledger.retries[id].pause >= maxFetchPause {
		m.Observer.Stuck(m.login, m.stored.Load(), id)
	}
	return err
}

// fetch also downloads a mail that is to be removed: its id may by now name another.
func (m *account) fetch(session mailbox.Mailbox, id string) (removing bool, err error) {
	spool, err := m.Store.Spool()
	if err != nil {
		return false, wrapAs(errStore, err)
	}
	defer spool.Close()
	got, err := m.download(session, id, spool)
	if err != nil {
		return false, err
	}
	if m.ledger.isComplete(id) && digest(m.ledger.sources[id].Digest).name() == got.name() {
		return true, upstreamFailure(session.Delete(m.work.Aborted, id))
	}
	return false, m.keep(store.Source{ID: id, Digest: got, CollectedAt: time.Now()}, spool)
}

func upstreamFailure(err error) error {
	if errors.Is(err, mailbox.ErrMessage) || errors.Is(err, mailbox.ErrTooLarge) {
		return err
	}
	return wrapAs(errSession, err)
}

// keep stores a downloaded mail, unless the store has it under an earlier id.
func (m *account) keep(source store.Source, spool *store.Spool) error {
	_, stored := m.ledger.sources[source.ID]
	if earlier, returned := m.ledger.returned(source); returned && !stored {
		return wrapAs(errStore, m.ledger.rename(earlier, source.ID))
	}
	ctx, cancel := context.WithTimeout(m.work.Aborted, processTimeout)
	defer cancel()
	result, err := m.process(ctx, spool)
	switch {
	case err != nil:
		return err
	case result.FetchAgain && stored:
		return errUndecrypted
	case m.ledger.isComplete(source.ID): // Upstream has given the id to another mail.
		if err := m.ledger.retire(source.ID); err != nil {
			return wrapAs(errStore, err)
		}
		return m.keep(source, spool)
	}
	save := m.stored.Load().Deliver
	if stored {
		save = m.stored.Load().Replace
	}
	delivery := deliveryOf(source, result, spool)
	if err := save(delivery); err != nil {
		return wrapAs(errStore, err)
	}
	m.ledger.record(delivery.Source)
	m.Observer.Delivered(m.login, result)
	return nil
}

// process survives a fault in a parser, so that one mail cannot stop all others.
func (m *account) process(ctx context.Context, spool *store.Spool) (result transform.Result, err error) {
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("panic while reading a mail:\n%s", debug.Stack())
		}
	}()
	return m.Processor.Process(ctx, m.login, whole(spool))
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
		d.Source.Retry, d.Original = store.RetryVerify, whole(spool)
	}
	return d
}
