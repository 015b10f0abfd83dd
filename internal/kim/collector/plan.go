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
	needNothing  need = iota
	needNew           // it is not in the store
	needRetry         // nor is this one, and it has failed before
	needRepair        // its file is gone or damaged
	needBetter        // the client module could not decrypt, check or complete it
	needOriginal      // the original port lacks it
	needRemoval       // it is to be deleted upstream, and its id may by now name another mail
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
	case s.MailDamaged:
		return needRepair
	case r.lacksOriginal(s):
		return needOriginal
	case r.DeleteAfter > 0 && time.Since(s.CollectedAt) >= r.DeleteAfter && !r.ClockIsWrong():
		return needRemoval
	}
	return needNothing
}

func (r *round) lacksOriginal(s store.Source) bool {
	return s.OriginalDamaged || r.OfferOriginals && s.Offer == store.NotYetOffered
}
