package transform

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/rawmail"
)

const (
	// resubmitWindow is how long a draft counts as the same one. A mail client
	// may hold it in its outbox overnight.
	resubmitWindow = 24 * time.Hour
	// retryWindow is how long after our own "please send again" any draft that
	// asks the same counts as that retry. Thunderbird gives it a new Message-ID.
	retryWindow = time.Hour
)

// submission is what a draft can be recognised by.
type submission struct {
	hash      string // of who asks what
	messageID string
	unique    bool // a draft written anew would differ in hash or messageID
}

func identify(d Draft, p *prepared) submission {
	header := rawmail.HeaderOf(d.Mail)
	messageID, date := header.Get("Message-ID").MessageID(), ""
	if messageID == "" {
		date = header.Get("Date").Value()
	}
	hash := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %s", d.Login.Key(), date, d.Recipients, whatIsAsked(p.typed)))
	return submission{fmt.Sprintf("%x", hash), messageID, messageID != "" || date != ""}
}

// whatIsAsked is the text that is hashed. The journal holds such hashes, so it keeps the
// form that format 1 gave it, and a draft that is sent again after an upgrade is still known.
func whatIsAsked(d draft.Draft) string {
	person := func(p eeb.Person) string {
		return fmt.Sprintf("patient.Person{KVNR:%q, Title:%q, Given:%q, Nobility:%q, Particle:%q, Family:%q, BirthDate:%#v, PostalCode:%q}",
			p.KVNR, p.Title, p.Given, p.Nobility, p.Particle, p.Family, p.BirthDate, p.PostalCode)
	}
	bundle := strings.Replace(fmt.Sprintf("%#v", d.Bundle), "[]byte", "[]uint8", 1)
	text := fmt.Sprintf("draft.Draft{IK:%q, InsurerName:%q, Patient:%s, Named:%s, ServiceDate:%#v, Bundle:%s}",
		d.IK, d.InsurerName, person(d.Patient), person(d.Named), d.ServiceDate, bundle)
	for _, mention := range d.Mentions {
		text += fmt.Sprintf(" %q %s", mention.Name, mention.BirthDate)
	}
	return text + d.PatientNumber
}

// earlierTry returns the request that this submission repeats, if any.
func (o *Outbound) earlierTry(s submission) (*journal.Entry, error) {
	tries, err := o.journal().ByDraft(s.hash, s.messageID)
	for _, try := range tries {
		age := o.now().Sub(try.SentAt)
		resubmitted := s.unique && try.DraftID == s.messageID && age < resubmitWindow
		retried := !try.Confirmed && age < retryWindow
		// After a bounce, a note or the insurer's denial, staff have been told to ask anew.
		if (resubmitted || retried) && !try.Bounced && !try.Noted && try.State() != journal.Refused {
			return &try, nil
		}
	}
	return nil, err
}

// begin gives a new request the time of its entry, and both the id that stands for this content.
// An attached bundle has a time and an id of its own.
func (p *prepared) begin(entry *journal.Entry) {
	if p.typed.Bundle == nil {
		p.request.Created = entry.SentAt
		p.request.ID = idOf(p.request, entry.MessageID)
		entry.RequestID = p.request.ID
	}
}

// resume turns the request into the one that was tried earlier, on whatever day that was.
// It cannot if the settings or the directory's answer have changed since.
func (p *prepared) resume(earlier journal.Entry) (ok bool) {
	if p.typed.Bundle != nil {
		return true // Its bytes are in the draft's hash.
	}
	same := p.request
	same.ID, same.Created, same.ServiceDate = earlier.RequestID, earlier.SentAt, earlier.ServiceDate
	if ok = idOf(same, earlier.MessageID) == earlier.RequestID; ok {
		p.request = same
	}
	return ok
}

// idOf derives a bundle's id from its content and its mail's random Message-ID, so that one id never means
// two contents. Ids are logged, so the patient stays out of it: the draft's hash has already compared that.
func idOf(r fhir.Request, messageID string) string {
	const randomVersion = 4
	content := fmt.Appendf(nil, "%q %d %q %s %q %q %d", messageID, r.Created.UnixMilli(), r.InsurerIK, r.ServiceDate, r.Practice, r.Sender, r.Version)
	return uuid.NewHash(sha256.New(), uuid.Nil, content, randomVersion).String()
}
