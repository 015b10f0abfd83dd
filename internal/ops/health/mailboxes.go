package health

import (
	"fmt"
	"time"

	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// The topics about mail.
const (
	TopicCollecting Topic = "collecting"
	TopicDeletions  Topic = "deletions"
	TopicRequests   Topic = "requests"
)

const (
	// deletionShown outlasts a weekend, but lets a corrected set-up show soon.
	deletionShown = 7 * day
	// overdueShown is how long an unanswered request asks for action.
	// After that, the patient has long been dealt with in another way.
	overdueShown = day

	addLogin       = "log in once with a mail client, and name the mailbox in [[kim.logins]] to have it collected from each start"
	addLoginGerman = "Das Postfach im Mailprogramm öffnen. Damit das nicht nach jedem Neustart nötig ist, " +
		"kann die IT-Betreuung das KIM-Passwort im eEB-Proxy hinterlegen."
)

// Mailbox is what is known of one mailbox.
type Mailbox struct {
	Login      policy.Login
	OfPractice bool // answers to requests arrive there
	store.Collecting
}

func about(topic Topic, title string, login policy.Login) Finding {
	of := login.Address
	if login.Host != "" {
		of += " bei " + login.Key()[len(login.Address)+1:]
	}
	return Finding{
		Topic: topic, Subject: login.Key(), German: German{Title: title, Of: of},
		Concerns: func(mailbox policy.Login) bool { return mailbox == login },
	}
}

// Collection judges whether a running proxy collects a mailbox, as it should every poll.
func Collection(m Mailbox, poll time.Duration, now time.Time) Finding {
	f, last, lastGerman := m.lastCollection()
	since := m.FailingSince
	if m.State == store.CollectingWorks {
		since = m.LastSuccess.Add(poll)
	}
	lasts := !since.IsZero() && now.Sub(since) >= outagePatience
	level := Warning
	if m.OfPractice && (lasts || m.State == store.CollectingRejected) {
		level = Stopped
	}
	switch {
	case m.State == store.CollectingWorks && !lasts:
		f.Detail, f.German.State = last, lastGerman
	case m.State == store.CollectingWorks: // It hangs, or could not record its failure.
		f.Detail, f.Remedy = "collecting has come to a halt; "+last, "look into the log and at the free disk space, and restart the proxy"
		f = f.fault(Warning, "Die Abholung stockt. "+lastGerman, Technician, askDoctor)
	case m.State == store.CollectingFails:
		f.Detail = fmt.Sprintf("collecting has failed since %s: %s; %s", englishTime(since), m.Failure, last)
		f.Remedy = "check the KIM client module and the card, and whether the KIM provider has an outage"
		f = f.fault(level, "Die Abholung schlägt seit "+GermanTime(since)+" fehl. "+lastGerman, Technician,
			"Das KIM-Clientmodul prüfen, und ob der KIM-Anbieter eine Störung meldet. Der eEB-Proxy versucht es von selbst weiter.")
	case m.State == store.CollectingRejected:
		f.Detail, f.Remedy = "KIM has rejected the password; "+last, "enter the new password in the mail clients and in [[kim.logins]]"
		f = f.fault(level, "KIM lehnt das Passwort ab. "+lastGerman, Technician,
			"Das neue KIM-Passwort in den Mailprogrammen eintragen, und auch im eEB-Proxy, falls es dort hinterlegt ist.")
	default:
		f.Detail = "is not collected, as nobody has logged in since the start; " + last
		f.Remedy = addLogin + "; if the account is closed, see `eeb-proxy store accounts`"
		f = f.fault(Warning, "Wird nicht abgeholt, weil sich seit dem Start niemand angemeldet hat. "+lastGerman, Staff, addLoginGerman)
		if lasts {
			f.Note = NoteOnceEver
		}
		return f
	}
	if lasts {
		f.Note = NoteIfLasting
	}
	return f
}

// WithoutProxy is the finding on a mailbox while no proxy runs.
func WithoutProxy(m Mailbox) Finding {
	f, last, _ := m.lastCollection()
	f.Level, f.Detail, f.Remedy = Warning, "is not collected, as no proxy is running; "+last, "start the proxy"
	return f
}

func (m Mailbox) lastCollection() (f Finding, english, german string) {
	f = about(TopicCollecting, "Postfach", m.Login)
	if m.LastSuccess.IsZero() {
		return f, "no collection is on record", "Bisher ist keine Abholung verzeichnet."
	}
	f.Measure = Measure{"eeb_last_collection_timestamp_seconds", "When a mailbox was last collected.", float64(m.LastSuccess.Unix())}
	return f, "last collected " + englishTime(m.LastSuccess), "Zuletzt abgeholt am " + GermanTime(m.LastSuccess) + "."
}

// NeverOpened is the finding on a practice none of whose mailboxes the proxy knows.
func NeverOpened(address string) Finding {
	f := about(TopicCollecting, "Postfach", policy.Login{Address: address})
	f.Detail, f.Remedy = "is not collected, as nobody has logged in yet", addLogin
	return f.fault(Warning, "Wird nicht abgeholt, weil sich noch niemand angemeldet hat.", Staff, addLoginGerman)
}

// Deletions warns if another program has lately deleted mail at KIM. last is when that was seen.
func Deletions(mailbox policy.Login, last, now time.Time) (f Finding, found bool) {
	if last.IsZero() || now.Sub(last) > deletionShown {
		return f, false
	}
	f = about(TopicDeletions, "Fremder Zugriff auf das Postfach", mailbox)
	f.Detail = "another program deletes mail at KIM, last seen " + englishTime(last) + ", so the proxy may miss answers"
	f.Remedy = "let that program, usually the practice system, fetch from listen.pop3_original; this warning ends a week after the last deletion"
	return f.fault(Warning, "Ein anderes Programm löscht Nachrichten bei KIM, zuletzt am "+GermanTime(last)+". Antworten der Kassen können deshalb fehlen.",
		Technician, "Die Praxissoftware so einstellen, dass sie ihre Nachrichten beim eEB-Proxy abholt (listen.pop3_original)."), true
}

// Requests counts the requests that have no answer. patience is how long one may take.
// Each overdue one has had a note of its own, which names the patient.
func Requests(requests []journal.Entry, patience time.Duration, now time.Time) Finding {
	var open, overdue int
	for _, request := range requests {
		if request.State() != journal.Open {
			continue
		}
		open++
		if late := now.Sub(request.SentAt) - patience; late >= 0 && late < overdueShown {
			overdue++
		}
	}
	f := Finding{Topic: TopicRequests, Detail: fmt.Sprintf("%d without an answer", open), German: German{Title: "Offene Anfragen", State: "Keine."}}
	f.Measure = Measure{"eeb_open_requests", "Requests in the journal that have no answer.", float64(open)}
	if open > 0 {
		f.German.State = count(open, "Eine Anfrage wartet auf Antwort.", "%d Anfragen warten auf Antwort.")
	}
	if overdue == 0 {
		return f
	}
	f.Detail += fmt.Sprintf(", %d newly overdue", overdue)
	f.Remedy = "`eeb-proxy requests` lists them; staff can send them again, or call the insurer"
	return f.fault(Warning, f.German.State+count(overdue, " Eine Antwort ist überfällig.", " %d Antworten sind überfällig."), Staff,
		"Im Posteingang steht, um wen es geht. Die Anfrage noch einmal senden oder die Kasse anrufen.")
}
