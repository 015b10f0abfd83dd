package collector

import (
	"maps"
	"slices"
	"time"

	"eeb-proxy/internal/store"
)

// ledger knows which upstream mails are in the store.
type ledger struct {
	sources  map[string]store.Source // nil until loaded
	byDigest map[[32]byte][]string
	listed   map[string]int // the number of the listing in which each id first stood
	listings int
	retries  backoff
}

// plan returns the ids to fetch. Mail that arrived later goes before a backlog,
// and mail that has failed before goes last.
func (l *ledger) plan(account *store.Account, ids []string) ([]string, error) {
	if l.sources == nil {
		if err := l.load(account); err != nil {
			return nil, err
		}
	}
	l.listings++
	listed := make(map[string]int, len(ids))
	var fresh, again []string
	for _, id := range ids {
		since, seen := l.listed[id]
		if !seen {
			since = l.listings
		}
		listed[id] = since
		switch source, stored := l.sources[id]; {
		case stored && source.Retry != store.RetryFetch, !l.retries.due(id):
		case stored || l.retries.tried(id):
			again = append(again, id)
		default:
			fresh = append(fresh, id)
		}
	}
	l.listed = listed
	maps.DeleteFunc(l.retries, func(id string, _ retry) bool { return listed[id] == 0 })
	slices.SortStableFunc(fresh, func(a, b string) int { return listed[b] - listed[a] })
	return append(fresh, again...), nil
}

func (l *ledger) load(account *store.Account) error {
	sources, err := account.Sources()
	if err != nil {
		return err
	}
	l.sources, l.byDigest, l.retries = map[string]store.Source{}, map[[32]byte][]string{}, backoff{}
	for _, source := range sources {
		l.record(source)
	}
	return nil
}

func (l *ledger) record(source store.Source) {
	l.sources[source.ID] = source
	l.byDigest[source.Digest] = append(l.byDigest[source.Digest], source.ID)
}

// renamed finds a stored mail with these bytes that upstream no longer lists
// under its old id, as after a change of UIDVALIDITY.
func (l *ledger) renamed(digest [32]byte) (store.Source, bool) {
	for _, id := range l.byDigest[digest] {
		if source, stored := l.sources[id]; stored && l.listed[id] == 0 {
			return source, true
		}
	}
	return store.Source{}, false
}

// backoff spaces out the retries of each mail.
type backoff map[string]retry

type retry struct {
	pause time.Duration
	next  time.Time
}

func (b backoff) due(id string) bool   { return !time.Now().Before(b[id].next) }
func (b backoff) tried(id string) bool { return b[id] != retry{} }

func (b backoff) postpone(id string, first, longest time.Duration) {
	pause := min(max(first, 2*b[id].pause), longest)
	b[id] = retry{pause, time.Now().Add(pause)}
}
