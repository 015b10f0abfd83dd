package summary

import (
	"cmp"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"html/template"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/compose"
)

//go:embed overview.html
var overviewSource string

var overviewTemplate = template.Must(template.New("overview").Funcs(titles).Parse(overviewSource))

// Overview is the mail that shows a mailbox where each of its requests stands.
type Overview struct {
	Lists      [answered + 1]overviewList
	Footer     []string
	Changed    string    // when the mail was written
	GoodBefore time.Time // from then on it may read differently, although no request has changed; zero for never
}

type overviewList struct {
	Title string
	Look  look
	Lines []overviewLine
}

type overviewLine struct {
	Sent, Person, Numbers, Insurer, State, Step, AskAgain string
}

// Overview lists a mailbox's requests.
func (s Settings) Overview(newestFirst []journal.Entry, now time.Time) *Overview {
	o := &Overview{Footer: sentences(
		when(len(newestFirst) >= journal.MaxLatest, fmt.Sprintf("Berücksichtigt sind nur die letzten %d Anfragen.", journal.MaxLatest)),
		"Der eEB-Proxy Ihrer Praxis ersetzt diese Übersicht bei jeder Änderung. Die Antworten selbst liegen im Posteingang.",
	)}
	o.Lists[open] = overviewList{Title: "Offen", Look: neutral}
	o.Lists[needsAction] = overviewList{Title: "Zu klären", Look: bad}
	o.Lists[answered] = overviewList{Title: "Beantwortet, letzte zwei Wochen", Look: good}
	for i := range newestFirst {
		request := &newestFirst[i]
		at := s.standingOf(request, newestFirst, now)
		if !at.shownUntil.IsZero() && !now.Before(at.shownUntil) {
			continue
		}
		o.Lists[at.stage].Lines = append(o.Lists[at.stage].Lines, s.lineOf(request, at))
		for _, turn := range []time.Time{at.shownUntil, request.SentAt.Add(sendingTime), request.SentAt.Add(s.Patience)} {
			if turn.After(now) && (o.GoodBefore.IsZero() || turn.Before(o.GoodBefore)) {
				o.GoodBefore = turn
			}
		}
	}
	return o
}

func (s Settings) lineOf(request *journal.Entry, at standing) overviewLine {
	line := overviewLine{Sent: shortMoment(request.SentAt), Insurer: plain(request.InsurerName, maxValue), State: at.state, Step: at.step}
	who := cmp.Or(request.Certified, request.Asked())
	kvnr, number := prefixed("KVNR ", plain(who.KVNR, maxName)), prefixed("Patientennummer ", plain(request.PatientNumber, maxName))
	if who.KVNR = ""; s.OmitPerson {
		who = eeb.Person{Family: initial(who.Family), Given: initial(who.Given)}
	} else if at.askAgain { // The link spells the name out.
		line.AskAgain = askAgainURL(request, s.RequestAddress)
	}
	if who.Family+who.Given == "" {
		line.Person, line.Numbers = join(", ", kvnr, who.BirthDate.German()), number
	} else {
		line.Person, line.Numbers = Headline(who), join(", ", kvnr, number)
	}
	return line
}

func initial(name string) string {
	for _, first := range name {
		return string(first) + "."
	}
	return ""
}

func shortMoment(t time.Time) string { return t.In(civil.Berlin).Format("02.01. 15:04") }

// Digest is the same for two overviews that say the same.
func (o *Overview) Digest() []byte {
	digest := sha256.Sum256([]byte(o.text()))
	return digest[:]
}

// Mail returns the overview as a mail to this address.
func (o *Overview) Mail(to string, now time.Time) []byte {
	dated := *o
	dated.Changed = "Letzte Änderung: " + moment(now)
	var m compose.Mail
	m.NoteHeader(to, fmt.Sprintf("eEB-Anfragen: %d offen, %d zu klären, %d beantwortet",
		len(o.Lists[open].Lines), len(o.Lists[needsAction].Lines), len(o.Lists[answered].Lines)), now)
	m.Field("X-EEB-Note", "overview")
	m.TextAndHTML(dated.text(), fillIn(overviewTemplate, &dated))
	return m.Bytes()
}

func (o *Overview) text() string {
	var b strings.Builder
	b.WriteString("Ihre eEB-Anfragen\n" + o.Changed + "\n\n")
	for _, list := range o.Lists {
		fmt.Fprintf(&b, "%s (%d)\n%s\n", list.Title, len(list.Lines), strings.Repeat("=", ruleWidth))
		for _, l := range list.Lines {
			b.WriteString(join(" | ", l.Sent, join(", ", l.Person, l.Numbers), l.Insurer, l.State, l.Step) + "\n")
			b.WriteString(when(l.AskAgain != "", "  "+askAgainTitle+": "+l.AskAgain+"\n") + "\n")
		}
		b.WriteString(when(len(list.Lines) == 0, "Keine.\n\n"))
	}
	return b.String() + lines("", o.Footer)
}
