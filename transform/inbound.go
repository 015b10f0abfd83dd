package transform

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"

	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

// maxAnswerSize bounds the mail that is read into memory to be verified. A real
// answer has about 20 KiB.
const maxAnswerSize = 8 << 20

// Inbound verifies and annotates received mail. It is safe for concurrent use.
type Inbound struct {
	Setup
	KeepSubject bool // put no verdict before the subject
}

// Result is a received mail as it is to be delivered.
type Result struct {
	Mail        io.Reader     // reads from the original, which must stay open
	Status      policy.Status // "" for ordinary mail
	RequestID   string        // of the request that it answers, if known
	VerifyAgain bool          // the verdict may change once the Konnektor knows more
	FetchAgain  bool          // the client module may decrypt it later
	Trouble     error         // why it is not valid, for the technician
}

// Process decides what a mailbox gets for a received mail. No content makes it
// fail: an error comes from reading the mail or from the journal.
func (in *Inbound) Process(ctx context.Context, mailbox policy.Login, mail *io.SectionReader) (Result, error) {
	header, err := rawmail.ReadHeader(bufio.NewReader(whole(mail)))
	if errors.Is(err, rawmail.ErrHeaderTooLarge) {
		return Result{Mail: quarantine(whole(mail), mailbox.Address, in.now()), Trouble: err}, nil
	}
	if err != nil {
		return Result{}, err
	}
	headerSize := int64(len(header.Bytes()))
	body := io.NewSectionReader(mail, headerSize, mail.Size()-headerSize)
	facts := incomingFacts(header)
	header = neutralise(header)
	result := Result{Mail: io.MultiReader(bytes.NewReader(header.Bytes()), body)}

	switch {
	case facts.Transport() == policy.Undecrypted:
		// The remedy for this mail is to forward it as it is, so it gets no summary.
		result.FetchAgain = true
		if facts.Kind() != policy.Ordinary {
			result.Status = policy.Judge(policy.Undecrypted, policy.Evidence{}).Status
			result.Mail = withStatus(result.Status, header, body)
		}
		return result, nil
	case facts.Kind() != policy.Ordinary:
		return in.processAnswer(ctx, mailbox, facts.Kind(), header, mail, body)
	case facts.Report || len(facts.ModuleErrors) > 0:
		return result, in.noteBounce(mailbox, facts, header, mail)
	default:
		return result, nil
	}
}

func whole(mail *io.SectionReader) io.Reader { return io.NewSectionReader(mail, 0, mail.Size()) }

// partsOf returns a defect, and no parts, for a mail that is too large or broken:
// what cannot be read to its end may hide a second container.
func partsOf(mail *io.SectionReader) (found eebParts, defect, err error) {
	if mail.Size() > maxAnswerSize {
		return found, fmt.Errorf("an eEB mail of more than %d MiB is not examined", maxAnswerSize>>20), nil
	}
	data := make([]byte, mail.Size())
	if _, err := io.ReadFull(whole(mail), data); err != nil {
		return found, nil, err
	}
	if found, err = findParts(data); err != nil {
		return eebParts{}, err, nil
	}
	return found, nil, nil
}

func (in *Inbound) processAnswer(ctx context.Context, mailbox policy.Login, kind policy.Kind,
	header rawmail.Header, mail, body *io.SectionReader) (Result, error) {
	found, defect, err := partsOf(mail)
	if err != nil {
		return Result{}, err
	}
	practice, listed := in.practice(func(p Practice) bool { return p.Lists(mailbox.Address) })
	if !listed {
		practice = in.Practices[0] // Verifying needs some context, but no card.
	}
	a := in.judge(ctx, practice.Verifier, kind, header, found)
	request, err := in.findRequest(mailbox, a.references...)
	if err != nil {
		return Result{}, err
	}
	a.relate(request)

	result := Result{Status: a.Status, VerifyAgain: a.Retrying, Trouble: cmp.Or(defect, a.cause)}
	var draftID string
	if request != nil {
		result.RequestID, draftID = request.RequestID, request.DraftID
		err = in.journal().Update(request.MessageID, func(p *journal.Progress) { p.Answer(a.Status, errorCodeOf(a.Report), in.now()) })
	}
	result.Mail = in.annotate(a.Report, draftID, header, body)
	return result, err
}

// findRequest returns the first referenced request that this mailbox may know of.
func (in *Inbound) findRequest(mailbox policy.Login, references ...string) (*journal.Entry, error) {
	practice, owned := in.practice(func(p Practice) bool { return p.OwnsMailbox(mailbox) })
	for _, reference := range references {
		if !owned || reference == "" {
			continue
		}
		entries, err := in.journal().ByReference(reference)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if practice.MayRequest(entry.Sender) {
				return &entry, nil
			}
		}
	}
	return nil, nil
}

var deliveryFailed = regexp.MustCompile(`(?im)^Action:\s*failed`)

// noteBounce records it if a DSN or the client module says that a request failed.
func (in *Inbound) noteBounce(mailbox policy.Login, facts policy.Incoming, header rawmail.Header, mail *io.SectionReader) error {
	found, _, err := partsOf(mail)
	if err != nil || facts.Report && !deliveryFailed.Match(found.DeliveryStatus) {
		return err
	}
	request, err := in.findRequest(mailbox,
		header.Get("In-Reply-To").MessageID(), rawmail.HeaderOf(found.ReturnedHeader).Get("Message-ID").MessageID())
	if request == nil {
		return err
	}
	return in.journal().Update(request.MessageID, func(p *journal.Progress) { p.Bounced = true })
}
