package imapout

import (
	"cmp"
	"errors"
	netmail "net/mail"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/store"
)

func (s *session) Search(kind imapserver.NumKind, criteria *imap.SearchCriteria, options *imap.SearchOptions) (*imap.SearchData, error) {
	v := s.view
	snapshot := v.sync(false)
	matches := v.compile(criteria)
	var found []target
	for i := range v.messages {
		m, exists := v.current(snapshot, i)
		if !exists {
			continue
		}
		if err := s.conn.server.work.Aborted.Err(); err != nil {
			return nil, no(imap.ResponseCodeUnavailable, "The server is shutting down")
		}
		c := candidate{mail: v.mail(m)}
		matched := matches(&c)
		c.close()
		switch {
		case c.err == nil && matched:
			found = append(found, target{Message: m, index: i})
		case errors.Is(c.err, store.ErrDamaged):
			s.conn.log.Error("imap search passes over a mail", "error", c.err)
		case c.err != nil && !errors.Is(c.err, store.ErrNoMessage):
			return nil, s.refuse(c.err)
		}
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

// candidate is a mail under test. An error in reading it makes the test's result void.
type candidate struct {
	mail
	err error
}

func (c *candidate) ok(err error) bool {
	c.err = cmp.Or(c.err, err)
	return c.err == nil
}

type test func(*candidate) bool

// compile orders the tests so that a mail is read only if all else speaks for it.
func (v *view) compile(criteria *imap.SearchCriteria) test {
	tests := slices.Concat(v.numberTests(criteria), attributeTests(criteria), headerTests(criteria))
	for i := range criteria.Not {
		inner := v.compile(&criteria.Not[i])
		tests = append(tests, func(c *candidate) bool { return !inner(c) })
	}
	for i := range criteria.Or {
		either, or := v.compile(&criteria.Or[i][0]), v.compile(&criteria.Or[i][1])
		tests = append(tests, func(c *candidate) bool { return either(c) || or(c) })
	}
	for _, text := range criteria.Body {
		tests = append(tests, newPhrase(text).inBody)
	}
	for _, text := range criteria.Text {
		tests = append(tests, newPhrase(text).inMail)
	}
	return func(c *candidate) bool {
		return !slices.ContainsFunc(tests, func(t test) bool { return !t(c) })
	}
}

func (v *view) numberTests(criteria *imap.SearchCriteria) (tests []test) {
	for _, set := range criteria.SeqNum {
		tests = append(tests, inSpans(v.numberSpans(set)))
	}
	for _, set := range criteria.UID {
		tests = append(tests, inSpans(v.uidSpans(set)))
	}
	return tests
}

func inSpans(spans []span) test {
	var set imap.UIDSet
	for _, s := range spans {
		set.AddRange(imap.UID(s.first), imap.UID(s.last))
	}
	return func(c *candidate) bool { return set.Contains(imap.UID(c.UID)) }
}

func attributeTests(criteria *imap.SearchCriteria) (tests []test) {
	for _, flag := range criteria.Flag {
		tests = append(tests, func(c *candidate) bool { return c.Flags.Has(store.Flags(flag)) })
	}
	for _, flag := range criteria.NotFlag {
		tests = append(tests, func(c *candidate) bool { return !c.Flags.Has(store.Flags(flag)) })
	}
	if criteria.Larger > 0 {
		tests = append(tests, func(c *candidate) bool { return c.Size() > criteria.Larger })
	}
	if criteria.Smaller > 0 {
		tests = append(tests, func(c *candidate) bool { return c.Size() < criteria.Smaller })
	}
	if !criteria.Since.IsZero() || !criteria.Before.IsZero() {
		tests = append(tests, func(c *candidate) bool { return dayWithin(c.Received(), criteria.Since, criteria.Before) })
	}
	return tests
}

func headerTests(criteria *imap.SearchCriteria) (tests []test) {
	if !criteria.SentSince.IsZero() || !criteria.SentBefore.IsZero() {
		tests = append(tests, func(c *candidate) bool { return dayWithin(c.sent(), criteria.SentSince, criteria.SentBefore) })
	}
	for _, field := range criteria.Header {
		p := newPhrase(field.Value)
		tests = append(tests, func(c *candidate) bool {
			header, err := c.header()
			return c.ok(err) && slices.ContainsFunc(header.All(field.Key), p.inValue)
		})
	}
	return tests
}

// sent returns the mail's date, or else when it was received.
func (c *candidate) sent() time.Time {
	if header, err := c.header(); c.ok(err) {
		if date, err := netmail.ParseDate(header.Get("Date").Value()); err == nil {
			return date
		}
	}
	return c.Received()
}

// dayWithin compares the day as it is written, without regard to time and zone.
func dayWithin(t, since, before time.Time) bool {
	day := time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC)
	return (since.IsZero() || !day.Before(since)) && (before.IsZero() || day.Before(before))
}
