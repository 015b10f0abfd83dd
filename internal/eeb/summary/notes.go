package summary

import (
	"crypto/sha256"
	"fmt"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/konnektor"
)

// Note is a mail in which the proxy itself tells staff something, once.
type Note struct {
	ID       string // the same whenever this note is due
	subject  string
	text     string
	html     string // "" for a note of text alone
	threadID string
}

// Mail returns the note as a mail to this address.
func (n Note) Mail(to string, now time.Time) []byte {
	var m compose.Mail
	m.NoteHeader(to, n.subject, now)
	m.Field("X-EEB-Note", n.ID)
	if n.threadID != "" {
		m.Thread(n.threadID)
	}
	if n.html == "" {
		m.Text("plain", n.text+"\n"+noteClosing+"\n")
	} else {
		m.TextAndHTML(n.text, n.html)
	}
	return m.Bytes()
}

const noteClosing = "Diesen Hinweis hat der eEB-Proxy Ihrer Praxis erstellt. Bitte antworten Sie nicht darauf."

// Settings are a practice's choices for the notes and the overview.
type Settings struct {
	Patience       time.Duration // after which an answer is overdue
	RequestAddress string        // where a draft that asks again goes
	OmitPerson     bool          // put no name into a subject or the overview
}

// NoteForRequest returns the note that is due for a request that has bounced, or whose
// answer is overdue. kimDown says that an answer may be waiting where it cannot be fetched.
func (s Settings) NoteForRequest(request *journal.Entry, kimDown bool, now time.Time) (Note, bool) {
	p := page{Title: "Hinweis zu Ihrer eEB-Anfrage", Footer: []string{"Anfrage " + request.RequestID}, Closing: noteClosing}
	var subject, step string
	switch state := request.State(); {
	case state == journal.Bounced:
		subject, step, kimDown = "eEB-Anfrage nicht zugestellt", "Bitte senden Sie die Anfrage noch einmal.", false
		p.Verdict = verdict{"NICHT ZUGESTELLT", "KIM konnte diese Anfrage der Kasse nicht zustellen. Eine Antwort wird nicht kommen.", careful}
	case state != journal.Open || now.Sub(request.SentAt) < s.Patience:
		return Note{}, false
	default:
		subject, step = "eEB-Anfrage noch ohne Antwort", nextStep(request, kimDown)
		p.Verdict = verdict{"NOCH OHNE ANTWORT", "Auf diese Anfrage ist noch keine verwendbare Antwort der Kasse eingegangen.", doubtful}
	}
	p.Lead = []string{step, "Eilt es, rufen Sie die Kasse an, oder bitten Sie die Person, die Bescheinigung in der App ihrer Kasse anzufordern."}
	p.describeRequest(request)
	p.AskAgain = when(!kimDown, askAgainURL(request, s.RequestAddress))
	return Note{
		ID: "request:" + request.MessageID, threadID: request.DraftID,
		subject: join(": ", subject, when(!s.OmitPerson, AskedFor(request))), text: p.text(), html: p.html(),
	}, true
}

func nextStep(request *journal.Entry, kimDown bool) string {
	switch {
	case kimDown:
		return "Das KIM-Postfach ist zurzeit nicht erreichbar. Vielleicht wartet die Antwort dort. Bitte rufen Sie Ihre IT-Betreuung."
	case request.Verdict != "" || request.Caveat != "": // An answer of no use has come, so the overview's advice holds.
		at := standingOfFault(request)
		return "Stand: " + at.state + ". " + at.step
	case !request.Confirmed:
		return "Es ist nicht sicher, dass die Anfrage die Praxis verlassen hat. Bitte senden Sie sie noch einmal."
	default:
		return "Die Antwort kann noch kommen. Sie können die Anfrage auch noch einmal senden."
	}
}

// NoteForStuckMail returns the note about a mail that cannot be collected.
func NoteForStuckMail(upstreamID string) Note {
	return Note{
		ID:      fmt.Sprintf("stuck:%.8x", sha256.Sum256([]byte(upstreamID))),
		subject: "Eine KIM-Nachricht lässt sich nicht abholen",
		text: "Im KIM-Postfach liegt eine Nachricht, die sich seit einiger Zeit nicht abholen lässt. Sie ist dort nicht gelöscht.\n" +
			"Der eEB-Proxy versucht es weiter. Bitte rufen Sie Ihre IT-Betreuung; die Ursache steht im Protokoll.\n",
	}
}

// cardWarningDays are the days before its expiry on which a card is noted.
// A new card takes weeks to arrive.
var cardWarningDays = []int{-1, 7, 30, 90}

// NoteForCard returns the note that is due for a practice card that expires soon.
func NoteForCard(card konnektor.Card, today civil.Date) (Note, bool) {
	lastDay := civil.Of(card.Expires)
	for _, days := range cardWarningDays {
		if card.Expires.IsZero() || today.AddDays(days).Compare(lastDay) < 0 {
			continue
		}
		subject := "Die Praxiskarte (SMC-B) läuft am " + lastDay.German() + " ab"
		if days < 0 {
			subject = "Die Praxiskarte (SMC-B) ist am " + lastDay.German() + " abgelaufen"
		}
		return Note{
			ID:      fmt.Sprintf("card:%s:%s:%d", card.ICCSN, lastDay, days),
			subject: subject,
			text: fmt.Sprintf("%s.\n\nKarte: %s\nKartennummer (ICCSN): %s\n\n"+
				"Ohne gültige Praxiskarte können Sie keine Ersatzbescheinigung anfragen und KIM nicht nutzen.\n"+
				"Bitte bestellen Sie jetzt eine Folgekarte bei Ihrem Kartenanbieter, falls das noch nicht geschehen ist, "+
				"und informieren Sie Ihre IT-Betreuung.\n", subject, card.Holder, card.ICCSN),
		}, true
	}
	return Note{}, false
}
