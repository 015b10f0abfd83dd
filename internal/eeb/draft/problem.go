package draft

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/mail/mailtext"
	"eeb-proxy/internal/mail/mimetree"
)

const (
	// maxQuoted is how many characters of a value a problem repeats.
	maxQuoted = 50
	// maxListed is how many values, lines or attachments the problems name.
	maxListed = 5
)

// Problem is something that staff must mend.
type Problem struct {
	Kind Kind
	// Text is a German sentence. It quotes the draft, so it does not belong in a log.
	Text string
}

func (p Problem) String() string { return p.Text }

// Kind names a problem for the log. It holds nothing of the draft.
type Kind string

// The kinds that are not about one field, as "KVNR missing" and "PLZ invalid" are.
const (
	badMail        Kind = "mail unreadable"
	TooLarge       Kind = "too large"
	badAttachment  Kind = "attachment not allowed"
	notUnderstood  Kind = "line not understood"
	objected       Kind = "objection to consent"
	otherPerson    Kind = "another person's data"
	otherDay       Kind = "another day in the subject"
	onlyQuoted     Kind = "only quoted text"
	versionsDiffer Kind = "text and HTML differ"
)

func (f field) missing() Kind { return Kind(f + " missing") }
func (f field) invalid() Kind { return Kind(f + " invalid") }

// problems holds each problem once.
type problems []Problem

func (all *problems) put(p Problem) { *all = appendNew(*all, p) }

func (all *problems) add(kind Kind, format string, args ...any) {
	all.put(Problem{kind, fmt.Sprintf(format, args...)})
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// quote repeats what staff typed, shortened, on one line, and with nothing invisible in it.
func quote(s string) string {
	runes := []rune(strings.Join(strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" \t\r\n", r) }), " "))
	if len(runes) > maxQuoted {
		runes = append(runes[:maxQuoted], []rune("...")...)
	}
	return `"` + mailtext.Visible(string(runes)) + `"`
}

func unreadable(err error) Problem {
	const advice = "; bitte schreiben Sie die Anfrage in eine neue Mail, am besten als reinen Text."
	if errors.Is(err, mimetree.ErrTooComplex) {
		return Problem{badMail, "Die Mail hat zu viele oder zu tief verschachtelte Teile" + advice}
	}
	return Problem{badMail, "Die Mail ist beschädigt oder unbekannt kodiert" + advice}
}

// MistypedAddress is the problem of a mail to an address that is nearly the request address.
func MistypedAddress(typed, requestAddress string) string {
	return "Die Adresse " + quote(typed) + " gibt es nicht. Für eine eEB-Anfrage senden Sie bitte an " + requestAddress + "."
}

// Misaddressed is the problem of a draft that would leave as ordinary mail.
func Misaddressed(requestAddress string) string {
	return "Die Mail sieht wie eine eEB-Anfrage aus, ginge aber unsigniert hinaus. Für eine Anfrage senden Sie sie bitte nur an " +
		requestAddress + `. Soll sie als gewöhnliche Mail hinausgehen, entfernen Sie "eEB" aus dem Betreff.`
}

// CheckDates returns a problem for each date that is implausible. A zero date is not checked.
func CheckDates(birth, service, today civil.Date) (found []Problem) {
	if text := eeb.BirthDateProblem(birth, today); text != "" {
		found = append(found, Problem{birthDate.invalid(), text})
	}
	if text := eeb.ServiceDateProblem(service, today); text != "" {
		found = append(found, Problem{serviceDate.invalid(), text})
	}
	if len(found) == 0 && !service.IsZero() && service.Compare(birth) < 0 {
		return []Problem{{serviceDate.invalid(), "Leistungsdatum: Der " + service.German() + " liegt vor dem Geburtsdatum; bitte prüfen Sie beide Angaben."}}
	}
	return found
}
