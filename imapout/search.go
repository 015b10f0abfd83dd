package imapout

import (
	"errors"
	"regexp"
	"strings"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/store"
)

func (s *session) Search(kind imapserver.NumKind, criteria *imap.SearchCriteria, options *imap.SearchOptions) (*imap.SearchData, error) {
	v := s.view
	s.conn.command.parsed = true
	snapshot := v.sync(false)
	cache := s.newCache(len(v.messages), snapshot.UIDNext)
	defer cache.save()
	matches := compiler{v, &scratch{}, cache}.compile(criteria)
	var found []target
	var c candidate
	expunged := false // by another session, while this one still counts the mail
	for i := range v.messages {
		m, exists := v.current(snapshot, i)
		if !exists {
			expunged = true
			continue
		}
		if err := s.conn.server.work.Aborted.Err(); err != nil {
			return nil, no(imap.ResponseCodeUnavailable, "The server is shutting down")
		}
		c = candidate{mail: v.mail(m)}
		matched := matches(&c)
		c.close()
		switch {
		case c.err == nil && matched:
			found = append(found, target{Message: m, index: i})
		case errors.Is(c.err, store.ErrDamaged):
			s.conn.log.Error("imap search passes over a mail", "error", c.err)
		case errors.Is(c.err, store.ErrNoMessage):
			expunged = true
		case c.err != nil:
			return nil, s.refuse(c.err)
		}
	}
	if expunged {
		s.conn.command.outcome = "OK [EXPUNGEISSUED] The search has passed over mail that is gone"
	}
	if options.ReturnSave {
		v.save(found, options)
	}
	if s.conn.command.onlySaves() {
		found = nil
	}
	return searchData(found, kind), nil
}

var (
	returnSave = regexp.MustCompile(`(?i)^\S+ (UID )?SEARCH RETURN ?\([^)]*\bSAVE\b`)
	saveOnly   = regexp.MustCompile(`(?i)^\S+ (UID )?SEARCH RETURN ?\(SAVE\)`)
)

func (c command) isSearch() bool { return c.name == "SEARCH" || c.name == "UID SEARCH" }

// completed follows each tagged response. A search that should have set "$" and got a NO leaves it empty,
// for the next command may be meant to delete what it found. A BAD changes nothing (RFC 9051, 6.4.4.1).
func (s *session) completed(status string) {
	if s.view != nil && strings.HasPrefix(status, "NO") && returnSave.MatchString(s.conn.command.text) {
		s.view.saved = nil
	}
}

// onlySaves reports a search that must send no result. imapserver would send one all the same.
func (c command) onlySaves() bool { return saveOnly.MatchString(c.text) }

// save sets "$". With MIN or MAX alone, RFC 9051 has it hold only those.
func (v *view) save(found []target, options *imap.SearchOptions) {
	v.saved = uidsOf(found, func(t target) bool {
		return options.ReturnAll || options.ReturnCount ||
			options.ReturnMin && t == found[0] || options.ReturnMax && t == found[len(found)-1]
	})
}

func searchData(found []target, kind imapserver.NumKind) *imap.SearchData {
	data := &imap.SearchData{Count: uint32(len(found))}
	numbers := uidsOf(found, nil)
	if kind == imapserver.NumKindUID {
		data.All = uidSet(numbers)
	} else {
		for i, t := range found {
			numbers[i] = uint32(t.index + 1)
		}
		data.All = imap.SeqSetNum(numbers...)
	}
	if len(numbers) > 0 {
		data.Min, data.Max = numbers[0], numbers[len(numbers)-1]
	}
	return data
}
