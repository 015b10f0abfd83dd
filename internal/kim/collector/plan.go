package collector

import (
	"cmp"
	"slices"
	"time"

	"eeb-proxy/internal/store"
)

// need is why a mail is downloaded. A round goes through them in this order.
type need int

const (
	needNothing need = iota
	needNew          // it is not in the store
	needRetry        // nor is this one, and it has failed before
	needRepair       // its file is gone or damaged
	needBetter       // the client module could not decrypt, check or complete it
	needRemoval      // it is to be deleted upstream, and its id may by now name another mail
)

// job is one download of a round.
type job struct {
	id   string
	need need
}

// plan returns the downloads that are due. Within a need, the newest mail goes first.
func (r *round) plan(ids []string) []job {
	var jobs []job
	var better *job
	for _, id := range slices.Backward(ids) {
		switch j := (job{id, r.needOf(id)}); {
		case j.need == needNothing, !r.retries.due(id):
		case j.need != needBetter:
			jobs = append(jobs, j)
		case better == nil || r.retries[id].next.Before(r.retries[better.id].next):
			better = &j // One in a round, because each try may make the card terminal ask for the PIN.
		}
	}
	if better != nil {
		jobs = append(jobs, *better)
	}
	slices.SortStableFunc(jobs, func(a, b job) int { return cmp.Compare(a.need, b.need) })
	return jobs
}

func (r *round) needOf(id string) need {
	switch s, stored := r.listed[id]; {
	case !stored && r.retries[id].pause == 0:
		return needNew
	case !stored:
		return needRetry
	case s.Retry == store.RetryFetch:
		return needBetter
	case s.MailDamaged, s.OriginalDamaged:
		return needRepair
	case r.followsDeletion(id):
		return needRemoval
	default:
		if at := r.removalTime(s); !at.IsZero() && !time.Now().Before(at) && !r.ClockIsWrong() {
			return needRemoval
		}
	}
	return needNothing
}

// followsDeletion reports whether the practice system's deletion of a mail is passed on to KIM.
func (r *round) followsDeletion(id string) bool {
	p := r.pickups[id]
	return r.FollowDeletions && p.Deleted && !p.Owed() && !p.BeforeUpgrade && !r.hasTwin
}

// removalTime returns when a mail is old enough to be deleted at KIM, or zero if age does not count.
func (r *round) removalTime(s store.Source) time.Time {
	if r.DeleteAfter == 0 || r.HasPort && !r.pickups[s.ID].Done() {
		return time.Time{}
	}
	return s.CollectedAt.Add(r.DeleteAfter)
}

// isStoredTwice reports whether the store may have this mailbox under another spelling of
// its server too. Staff may be reading that one, and it may still lack a mail.
func (a *account) isStoredTwice() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for login, other := range a.accounts {
		if other != a && other.stored != nil && login.Address == a.login.Address &&
			(login.MayBeTwinOf(a.login) || login.Host == a.login.Host || a.oneSiteOwns(login, a.login)) {
			return true
		}
	}
	return false
}
