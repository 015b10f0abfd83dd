package transform

import (
	"crypto/sha256"
	"fmt"
	"time"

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
	hash := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %#v", d.Login.Key(), date, d.Recipients, p.typed))
	return submission{fmt.Sprintf("%x", hash), messageID, messageID != "" || date != ""}
}

// earlierTry returns the request that this submission repeats, if any.
func (o *Outbound) earlierTry(s submission) (*journal.Entry, error) {
	tries, err := o.journal().ByDraft(s.hash, s.messageID)
	for _, try := range tries {
		age := o.now().Sub(try.SentAt)
		resubmitted := s.unique && try.DraftID == s.messageID && age < resubmitWindow
		retried := !try.Confirmed && age < retryWindow
		// After a bounce or a note, staff have been told to ask anew.
		if (resubmitted || retried) && !try.Bounced && !try.Noted {
			return &try, nil
		}
	}
	return nil, err
}
