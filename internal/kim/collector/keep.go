package collector

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/transform"
)

// processTimeout ends a verification that holds up the session. The mail is then unchecked.
const processTimeout = time.Minute

var errIncomplete = errors.New("the client module cannot yet decrypt, check or complete it")

// use does with a download what it was fetched for.
func (r *round) use(d *download) error {
	old, stored := r.listed[d.id]
	if !stored {
		if earlier, returned := r.takeReturned(d.source); returned {
			return wrapAs(errStore, r.stored.Relist(earlier, d.id))
		}
	}
	if d.need == needRemoval && sameMail(old, d.source) {
		return r.remove(old)
	}
	result, err := r.process(d.spool)
	switch {
	case err != nil:
		return err
	case !stored:
		return r.save(r.stored.Deliver, d, result)
	case d.need == needBetter:
		return r.improve(old, d, result)
	case result.FetchAgain: // This copy is worse than the one that was stored.
		return errIncomplete
	case !sameMail(old, d.source): // Upstream has given the id to another mail.
		if err := r.retire([]store.Retirement{{Key: old.Key}}); err != nil {
			return err
		}
		delete(r.listed, d.id)
		d.need = needNew
		return r.use(d)
	}
	r.log.Warn("a mail whose file was gone or damaged has been fetched again; a virus scanner may be at work in data_dir")
	return r.replace(old, d, result)
}

// improve replaces an incomplete mail if the download is better.
func (r *round) improve(old store.Source, d *download, result transform.Result) error {
	switch {
	case !result.FetchAgain:
		r.hurryIncomplete(d.id)
		return r.replace(old, d, result)
	case old.MailDamaged, old.Undecrypted && !result.Undecrypted:
		return errors.Join(errIncomplete, r.replace(old, d, result))
	}
	return errIncomplete
}

// remove deletes a mail upstream, but only after reading our own copy back.
// One that turns out damaged is repaired in a later round.
func (r *round) remove(s store.Source) error {
	if err := r.stored.ReadBack(s); err != nil {
		return err
	}
	return upstreamFailure(r.session.Delete(r.work.Aborted, s.ID))
}

func (r *round) replace(old store.Source, d *download, result transform.Result) error {
	d.source.Key, d.source.Leftover = old.Key, old.Leftover
	return r.save(r.stored.Replace, d, result)
}

func (r *round) save(write func(store.Delivery) error, d *download, result transform.Result) error {
	delivery, err := r.deliveryOf(d.source, result, d.spool)
	if err != nil {
		return err
	}
	delivery.Original = whole(d.spool)
	if err := write(delivery); err != nil {
		return wrapAs(errStore, err)
	}
	d.source = delivery.Source
	r.Observer.Delivered(r.login, result)
	return nil
}

// process survives a fault in a parser, so that one mail cannot stop all others.
func (a *account) process(spool *store.Spool) (result transform.Result, err error) {
	ctx, cancel := context.WithTimeout(a.work.Aborted, processTimeout)
	defer cancel()
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("panic while reading a mail:\n%s", debug.Stack())
		}
	}()
	return a.Processor.Process(ctx, a.login, whole(spool))
}

func (a *account) deliveryOf(source store.Source, result transform.Result, original *store.Spool) (store.Delivery, error) {
	handovers, err := a.Handovers(a.login, result, whole(original))
	d := store.Delivery{Source: source, Message: result.Mail, Handovers: handovers}
	d.Source.Verdict, d.Source.Retry, d.Source.Undecrypted = string(result.Status), store.RetryNone, result.Undecrypted
	if result.Status != "" {
		d.Keywords = []string{"$EEB-" + string(result.Status)}
	}
	switch {
	case result.FetchAgain:
		d.Source.Retry = store.RetryFetch
	case result.VerifyAgain:
		d.Source.Retry = store.RetryVerify
	}
	return d, err
}
