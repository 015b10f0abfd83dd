package transform

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/draft"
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
	hash      string // of who asks what; "" for a faulty draft
	messageID string
	unique    bool // a draft written anew would differ in hash or messageID
}

func identify(d Draft, p *prepared) submission {
	if len(p.problems) > 0 {
		return submission{}
	}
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
