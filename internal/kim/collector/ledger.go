package collector

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"eeb-proxy/internal/store"
)

const (
	// retiredMark begins the id of a source that upstream no longer lists. The time
	// and the former id follow, which is thereby free for another mail.
	retiredMark = "retired\n"
	// retiredPeriod is how long such a mail is recognised if it turns up again.
	retiredPeriod = verifyPeriod
)

// ledger knows which upstream mails are in the store.
type ledger struct {
	account  *store.Account
	sources  map[string]store.Source // nil until loaded
	byName   map[[half]byte][]string
	listed   map[string]int // the number of the listing in which each id first stood
	listings int
	retries  backoff

	// renaming is the one field for use without the session lock. While it is held, an id
	// in the store stays with its mail.
	renaming sync.Mutex
}

// plan returns the ids to fetch. Mail that arrived later goes before a backlog,
// and mail that has failed before goes last.
func (l *ledger) plan(ids []string) ([]string, error) {
	if l.sources == nil {
		if err := l.load(); err != nil {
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
		switch _, stored := l.sources[id]; {
		case l.isComplete(id), !l.retries.due(id):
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

// isComplete reports whether the store has all that upstream can give for an id.
func (l *ledger) isComplete(id string) bool {
	source, stored := l.sources[id]
	return stored && source.Retry != store.RetryFetch
}

func (l *ledger) load() error {
	sources, err := l.account.Sources()
	if err != nil {
		return err
	}
	l.sources, l.byName, l.retries = map[string]store.Source{}, map[[half]byte][]string{}, backoff{}
	for _, source := range sources {
		if source.Digest != (digest{}) { // The proxy's own notes have none.
			l.record(source)
		}
	}
	return nil
}

func (l *ledger) record(source store.Source) {
	l.drop(source.ID)
	name := digest(source.Digest).name()
	l.sources[source.ID], l.byName[name] = source, append(l.byName[name], source.ID)
}

func (l *ledger) drop(id string) {
	name := digest(l.sources[id].Digest).name()
	if l.byName[name] = slices.DeleteFunc(l.byName[name], func(other string) bool { return other == id }); len(l.byName[name]) == 0 {
		delete(l.byName, name)
	}
	delete(l.sources, id)
}

// returned finds the id of a stored mail that upstream had ceased to list, and
// now offers again: under its old id, or with the same bytes under another, as
// after a change of UIDVALIDITY.
func (l *ledger) returned(offered store.Source) (id string, found bool) {
	for _, id := range l.byName[digest(offered.Digest).name()] {
		former, _, _ := parseRetired(id)
		if l.listed[id] == 0 && (former == offered.ID || l.sources[id].Digest == offered.Digest) {
			return id, true
		}
	}
	return "", false
}

func (l *ledger) rename(from, to string) error {
	l.renaming.Lock()
	defer l.renaming.Unlock()
	if err := l.account.Rebind(from, to); err != nil {
		return err
	}
	source := l.sources[from]
	l.drop(from)
	source.ID = to
	l.record(source)
	return nil
}

func (l *ledger) retire(id string) error {
	stamp := time.Now().UnixNano()
	for ; ; stamp++ { // A coarse clock may repeat itself.
		retired := fmt.Sprintf("%s%d\n%s", retiredMark, stamp, id)
		if _, taken := l.sources[retired]; !taken {
			return l.rename(id, retired)
		}
	}
}

func parseRetired(id string) (former string, since time.Time, retired bool) {
	rest, retired := strings.CutPrefix(id, retiredMark)
	stamp, former, _ := strings.Cut(rest, "\n")
	nanoseconds, err := strconv.ParseInt(stamp, 10, 64)
	return former, time.Unix(0, nanoseconds), retired && err == nil
}

// tidy retires what upstream no longer lists, for as long as there is time, and
// forgets what was retired long ago.
func (l *ledger) tidy(timeIsUp func() bool) error {
	var forgotten []string
	for id := range l.sources {
		switch _, since, retired := parseRetired(id); {
		case retired && time.Since(since) > retiredPeriod:
			forgotten = append(forgotten, id)
		case !retired && l.listed[id] == 0:
			if err := l.retire(id); err != nil {
				return err
			}
			if timeIsUp() {
				return errPaused
			}
		}
	}
	if len(forgotten) == 0 {
		return nil
	}
	if err := l.account.ForgetSources(forgotten); err != nil {
		return err
	}
	for _, id := range forgotten {
		l.drop(id)
	}
	return nil
}
