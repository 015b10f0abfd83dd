package collector

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
)

const (
	// sessionBudget ends a session amid a backlog. The next one begins at once, and
	// with the mail that has arrived since.
	sessionBudget = 5 * time.Second
	// fairShare is how long a session works on a backlog before it gives way to the original port a second time.
	fairShare = time.Second

	// New mail is downloaded newest first, but stored oldest first, so that what comes
	// together keeps its order. For that, up to maxHeld downloads wait up to holdTime.
	maxHeld  = 20
	holdTime = 2 * time.Second

	// maxFetchPause bounds the growing pause after a failed download.
	maxFetchPause = 15 * time.Minute
	// maxRefetchPause does so for a mail that comes, but incomplete, or whose file is lost again and again.
	maxRefetchPause = 4 * time.Hour
	// maxRemovalPause does so for a mail that stays listed although it was deleted.
	maxRemovalPause = 24 * time.Hour
	// restFactor makes a failed mail rest this many times as long as it held up the others.
	restFactor = 4
)

var (
	// errPaused ends a round that has more to do.
	errPaused = errors.New("paused")
	// errSession and errStore are failures that need not be the fault of one mail.
	errSession = errors.New("the upstream session broke")
	errStore   = errors.New("the store does not take a mail")
)

func wrapAs(kind, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", kind, err)
}

// round is the work on one listing of the mailbox.
type round struct {
	*account
	ledger
	pickups  map[string]store.Pickup
	session  mailbox.Mailbox
	listedAt time.Time
	hasTwin  bool        // see isStoredTwice
	backlog  int         // listed mails that are not yet stored
	held     []*download // newest first
	unstored error       // the last errStore
}

// fetchRound fetches what is new or due again, and removes what is no longer needed at KIM.
func (a *account) fetchRound(session mailbox.Mailbox) error {
	r := &round{account: a, session: session, listedAt: time.Now()}
	seen, ids, changed, err := a.look(session)
	if err != nil || !changed {
		return err
	}
	if err := r.load(ids); err != nil {
		return err
	}
	defer func() { r.noteBacklog(r.backlog) }()
	if r.hasTwin && a.FollowDeletions && len(r.pickups) > 0 {
		a.log.Warn("no deletion is passed on to KIM, because the store has this address under two servers; see `eeb-proxy store accounts`")
	}
	jobs := r.plan(ids)
	if err := r.doJobs(jobs); err != nil {
		return err
	}
	if gone := r.retirements(); len(gone) > 0 {
		if err := r.retire(gone); err != nil {
			return errors.Join(r.unstored, err)
		}
	}
	if len(jobs) > 0 {
		if seen.damaged, err = a.stored.DamagedSources(); err == nil {
			err = r.load(ids)
		}
	}
	if err == nil {
		seen.until = r.nextWork(ids)
		a.rest = &seen
		if slices.ContainsFunc(jobs, func(j job) bool { return j.need != needRemoval && r.needOf(j.id) == needRemoval }) {
			r.pollIn(0) // Staff have just got what the practice system had already deleted.
		}
	}
	return errors.Join(r.unstored, err)
}

// load sets what the store knows against the listing.
func (r *round) load(ids []string) error {
	sources, err := r.stored.Sources()
	if err != nil {
		return err
	}
	if r.pickups, err = r.stored.Pickups(); err != nil {
		return err
	}
	inListing := make(map[string]bool, len(ids))
	for _, id := range ids {
		inListing[id] = true
	}
	r.ledger = newLedger(sources, inListing)
	maps.DeleteFunc(r.retries, func(id string, _ retry) bool { return !inListing[id] })
	r.hasTwin = r.isStoredTwice()
	r.backlog = len(ids) - len(r.listed)
	r.noteUnfetched()
	return nil
}

// mustYield reports whether the session is to end before its next mail.
func (r *round) mustYield(working time.Duration) bool {
	staff, port := r.waiting()
	return staff || port && (!r.interrupted || working > fairShare) || working > sessionBudget
}

func (r *round) doJobs(jobs []job) error {
	defer r.storeHeld()
	began := time.Now()
	for i, j := range jobs {
		// Each session takes one mail at least, or a stream of logins would starve them all.
		if i > 0 && r.mustYield(time.Since(began)) || r.work.Stopping.Err() != nil {
			return errPaused
		}
		if j.need != needNew || len(r.held) == maxHeld {
			r.storeHeld()
		}
		d := r.download(j, i+1 < len(jobs) && jobs[i+1].need == needNew)
		if d.err == nil && j.need == needNew {
			r.held = append(r.held, d)
			continue
		}
		switch err := r.finish(d); {
		case errors.Is(err, errCut):
			return errPaused
		case errors.Is(err, errSession):
			r.pollIn(awaitInterval) // Another session gets to the mail behind this one.
			return err
		case errors.Is(err, errIncomplete) && j.need != needBetter:
			return nil // The card may be locked, and each further try would ask for the PIN.
		}
	}
	return nil
}

func (r *round) storeHeld() {
	for _, d := range slices.Backward(r.held) {
		_ = r.finish(d) // It has logged the error, and no other mail depends on it.
	}
	r.held = nil
}

// finish puts a download to its use, and sets when the mail is looked at again.
func (r *round) finish(d *download) error {
	defer d.close()
	began := time.Now()
	err := d.err
	if err == nil {
		r.noteTransport(d)
		err = r.use(d)
	}
	r.schedule(d, err, d.took+time.Since(began))
	switch {
	case err == nil && (d.need == needNew || d.need == needRetry):
		r.backlog = max(0, r.backlog-1)
	case errors.Is(err, errStore):
		r.unstored = err
	case err != nil && !errors.Is(err, errSession):
		r.log.Warn("a mail stays upstream", "error", err)
	}
	return err
}

func (r *round) schedule(d *download, err error, took time.Duration) {
	shortest := max(min(r.Poll, awaitInterval), restFactor*took)
	old, stored := r.listed[d.id]
	switch {
	case errors.Is(err, errCut):
		r.retries.retryIn(d.id, stallPatience)
	case errors.Is(err, errStore):
		r.retries.postpone(d.id, shortest, min(r.Poll, maxFetchPause)) // There may be room at any moment.
	case errors.Is(err, errIncomplete) && d.need == needBetter:
		// The pause is at least the mail's age, so a restart does not make it short again.
		r.retries.postpone(d.id, max(r.Poll, min(time.Since(old.CollectedAt), maxRefetchPause)), maxRefetchPause)
	case errors.Is(err, errIncomplete), err == nil && d.source.Retry == store.RetryFetch:
		r.retries.postpone(d.id, r.Poll, maxRefetchPause)
	case err != nil && !stored:
		r.retries.postpone(d.id, shortest, maxFetchPause)
	case d.need == needRemoval:
		r.retries.postpone(d.id, shortest, maxRemovalPause)
	case err != nil, old.MailDamaged, old.OriginalDamaged:
		r.retries.postpone(d.id, shortest, maxRefetchPause)
	default:
		delete(r.retries, d.id)
	}
	if err != nil && !stored && r.retries[d.id].pause >= maxFetchPause {
		r.Observer.Stuck(r.login, r.stored, d.id)
	}
}

// hurryIncomplete follows a mail that has come right. What held it up has
// probably passed for the others too.
func (r *round) hurryIncomplete(except string) {
	for id, s := range r.listed {
		if s.Retry == store.RetryFetch && id != except {
			r.retries.retryIn(id, 0)
			r.pollIn(awaitInterval)
		}
	}
}

func (r *round) retire(gone []store.Retirement) error {
	if err := r.stored.Retire(gone...); err != nil {
		return wrapAs(errStore, err)
	}
	if slices.ContainsFunc(gone, func(g store.Retirement) bool { return g.DeletedByOther }) {
		r.log.Warn("another program has deleted mail at KIM, so the proxy may miss answers; let that program fetch from listen.pop3_original")
	}
	return nil
}
