package imapout

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

// candidate is a mail under test. An error in reading it makes the test's result void.
type candidate struct {
	mail
	err error
}

func (c *candidate) ok(err error) bool {
	c.err = cmp.Or(c.err, err)
	return c.err == nil
}

func (c *candidate) cached(r *columnReader) []byte {
	value, err := r.get(&c.mail)
	c.ok(err)
	return value
}

type test func(*candidate) bool

// compiler turns a search's criteria into a test.
type compiler struct {
	*view
	*scratch
	cache *cache
}

// compile orders the tests so that a mail is read only if all else speaks for it.
func (v compiler) compile(criteria *imap.SearchCriteria) test {
	tests := slices.Concat(v.numberTests(criteria), v.attributeTests(criteria), v.headerTests(criteria))
	for i := range criteria.Not {
		inner := v.compile(&criteria.Not[i])
		tests = append(tests, func(c *candidate) bool { return !inner(c) })
	}
	for i := range criteria.Or {
		either, or := v.compile(&criteria.Or[i][0]), v.compile(&criteria.Or[i][1])
		tests = append(tests, func(c *candidate) bool { return either(c) || or(c) })
	}
	for _, text := range criteria.Body {
		tests = append(tests, v.phrase(text).inBody)
	}
	for _, text := range criteria.Text {
		tests = append(tests, v.phrase(text).inMail)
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

func (v *view) attributeTests(criteria *imap.SearchCriteria) (tests []test) {
	for _, flag := range criteria.Flag {
		tests = append(tests, func(c *candidate) bool { return v.shownFlags(c.Message).Has(store.Flags(flag)) })
	}
	for _, flag := range criteria.NotFlag {
		tests = append(tests, func(c *candidate) bool { return !v.shownFlags(c.Message).Has(store.Flags(flag)) })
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

func (v compiler) headerTests(criteria *imap.SearchCriteria) (tests []test) {
	if !criteria.SentSince.IsZero() || !criteria.SentBefore.IsZero() {
		date := v.fields("Date")
		tests = append(tests, func(c *candidate) bool {
			sent := cmp.Or(writtenDay(date(c).Get("Date").Value()), c.Received())
			return dayWithin(sent, criteria.SentSince, criteria.SentBefore)
		})
	}
	for _, field := range criteria.Header {
		text, p := v.searchText(field.Key), v.phrase(field.Value)
		tests = append(tests, func(c *candidate) bool { return p.inFields(text(c)) })
	}
	return tests
}

// fields returns the quickest way to a header that holds a mail's fields of one name.
func (v compiler) fields(name string) func(*candidate) rawmail.Header {
	headers := v.cache.open(headerColumn(name))
	return func(c *candidate) rawmail.Header { return v.cache.split(c.cached(headers)) }
}

// searchText returns the quickest way to a mail's searchText for one name.
func (v compiler) searchText(name string) func(*candidate) []byte {
	if isAmong(name, searchedFields) {
		texts := v.cache.open(searchColumn(name))
		return func(c *candidate) []byte { return c.cached(texts) }
	}
	fields := v.fields(name)
	return func(c *candidate) []byte { return searchText(fields(c), name) }
}

var (
	comment = regexp.MustCompile(`\([^()]*\)`)
	mailDay = regexp.MustCompile(`\b(\d\d?)[\s-]*([A-Za-z]{3})[A-Za-z]*[\s-]*(\d{4}|\d\d)\b`)
)

// writtenDay returns the day of a Date field, or the zero time. A search disregards
// the time and the zone (RFC 9051, 6.4.4), so it does not matter how those are written.
func writtenDay(date string) time.Time {
	match := mailDay.FindStringSubmatch(comment.ReplaceAllString(date, " "))
	if match == nil {
		return time.Time{}
	}
	layout := "2 Jan 2006"
	if len(match[3]) == 2 {
		layout = "2 Jan 06"
	}
	day, _ := time.Parse(layout, strings.Join(match[1:], " "))
	return day
}

// dayWithin compares the day as it is written, without regard to time and zone.
func dayWithin(t, since, before time.Time) bool {
	day := time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC)
	return (since.IsZero() || !day.Before(since)) && (before.IsZero() || day.Before(before))
}
