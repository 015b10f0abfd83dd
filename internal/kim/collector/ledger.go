package collector

import (
	"slices"
	"time"

	"eeb-proxy/internal/store"
)

// shortestRetention is the least time for which a KIM provider keeps mail.
const shortestRetention = 10 * 24 * time.Hour

// ledger sets one listing of upstream's against the store's sources.
type ledger struct {
	// listed has the sources that upstream still lists, by its id.
	listed map[string]store.Source
	// unlisted has the others, oldest first, by NameDigest. Those that have only
	// just left the listing are not yet retired.
	unlisted map[store.Digest][]store.Source
}

func newLedger(sources []store.Source, inListing map[string]bool) ledger {
	l := ledger{map[string]store.Source{}, map[store.Digest][]store.Source{}}
	for _, s := range sources {
		if s.RetiredAt.IsZero() && inListing[s.ID] {
			l.listed[s.ID] = s
		} else {
			l.unlisted[s.NameDigest] = append(l.unlisted[s.NameDigest], s)
		}
	}
	return l
}

// takeReturned finds a stored mail that upstream had ceased to list, and now
// offers again: under its old id, or with the same bytes under another, as after a
// change of UIDVALIDITY.
func (l ledger) takeReturned(offered store.Source) (_ store.Source, found bool) {
	for _, name := range []store.Digest{offered.NameDigest, offered.Digest} { // See sameMail.
		namesakes := l.unlisted[name]
		if i := slices.IndexFunc(namesakes, func(s store.Source) bool { return s.ID == offered.ID || s.Digest == offered.Digest }); i >= 0 {
			earlier := namesakes[i]
			l.unlisted[name] = slices.Delete(namesakes, i, i+1)
			return earlier, true
		}
	}
	return store.Source{}, false
}

// retirements returns the sources that have left the listing since the last round.
func (r *round) retirements() (all []store.Retirement) {
	for _, namesakes := range r.unlisted {
		for _, s := range namesakes {
			if s.RetiredAt.IsZero() {
				all = append(all, store.Retirement{Key: s.Key, DeletedByOther: !r.followsDeletion(s.ID) && r.wentEarly(s, r.DeleteAfter)})
			}
		}
	}
	return all
}

// wentEarly reports whether a mail is gone before the proxy or the provider would delete it.
// A mail with an old date may just have expired. But if the listing has lost all known mail, someone has emptied it.
func (l ledger) wentEarly(s store.Source, deleteAfter time.Duration) bool {
	if stored := time.Since(s.CollectedAt); stored >= shortestRetention || deleteAfter > 0 && stored >= deleteAfter {
		return false
	}
	return s.Dated.IsZero() || time.Since(s.Dated) < shortestRetention || len(l.listed) == 0
}
