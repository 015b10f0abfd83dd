package transform

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"

	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

// maxAnswerSize bounds the mail that is read into memory to be verified. A real
// answer has about 20 KiB.
const maxAnswerSize = 8 << 20

var errTooLarge = fmt.Errorf("an eEB mail of more than %d MiB is not examined", maxAnswerSize>>20)

// Inbound verifies and annotates received mail. It is safe for concurrent use.
type Inbound struct {
	Setup
	KeepSubject bool // put no verdict before the subject
	OmitPerson  bool // put no name and birth date after the verdict
	// RequestAddress lets a summary link to a draft that asks again. It is optional.
	RequestAddress string
	// Chart decides whether a valid eEB goes to the patient's chart, so that its summary can say why not. It is optional.
	Chart func(mailbox policy.Login, report summary.Report) (summary.Chart, error)
}

// Verified is a valid eEB with its summary's facts and the bytes that prove it.
type Verified = summary.Verified

// Result is a received mail as it is to be delivered.
type Result struct {
	Mail        io.Reader     // reads from the original, which must stay open
	Status      policy.Status // "" for ordinary mail
	RequestID   string        // of the request that it answers, if known
	VerifyAgain bool          // the verdict may change once the Konnektor knows more
	FetchAgain  bool          // the client module may deliver a better copy later
	Undecrypted bool          // the mail is the client module's note in place of the real one
	Trouble     error         // why it is not valid, for the technician
	Verified    *Verified     // nil unless Status is policy.Valid
}

// Process decides what a mailbox gets for a received mail. No content makes it
// fail: an error comes from reading the mail or from the journal.
func (in *Inbound) Process(ctx context.Context, mailbox policy.Login, raw *io.SectionReader) (Result, error) {
	mail, err := recognise(raw)
	if errors.Is(err, rawmail.ErrHeaderTooLarge) {
		return Result{Mail: quarantine(whole(raw), mailbox.Address, in.now()), Trouble: err}, nil
	}
	if err != nil {
		return Result{}, err
	}
	header := neutralise(mail.header)
	result := Result{Mail: io.MultiReader(bytes.NewReader(header.Bytes()), mail.body), FetchAgain: mail.mayImprove()}

	switch {
	case mail.facts.Transport() == policy.Undecrypted:
		// The remedy for this mail is to forward it as it is, so it gets no summary.
		result.Undecrypted = true
		if mail.kind != policy.Ordinary {
			result.Status = policy.Judge(policy.Undecrypted, policy.Evidence{}).Status
			result.Mail = withStatus(result.Status, header, mail.body)
		}
		return result, nil
	case mail.kind != policy.Ordinary:
		return in.processAnswer(ctx, mailbox, mail, header)
	case mail.facts.Report || len(mail.facts.ModuleErrors) > 0 && !result.FetchAgain:
		return result, in.noteBounce(mailbox, mail)
	default:
		return result, nil
	}
}

func whole(mail *io.SectionReader) io.Reader { return io.NewSectionReader(mail, 0, mail.Size()) }

// partsOf finds nothing but a defect in a mail that is too large or broken:
// what cannot be read to its end may hide a second container.
func partsOf(mail *io.SectionReader) (eebParts, error) {
	if mail.Size() > maxAnswerSize {
		return eebParts{Defect: errTooLarge}, nil
	}
	data := make([]byte, mail.Size())
	if _, err := io.ReadFull(whole(mail), data); err != nil {
		return eebParts{}, err
	}
	found, defect := findParts(data)
	found.Defect = defect
	return found, nil
}

// processAnswer delivers the mail under header, which is its own without imitations.
func (in *Inbound) processAnswer(ctx context.Context, mailbox policy.Login, mail received, header rawmail.Header) (Result, error) {
	found, err := partsOf(mail.raw)
	if err != nil {
		return Result{}, err
	}
	practice, listed := in.practice(func(p Practice) bool { return p.Lists(mailbox.Address) })
	if !listed {
		practice.Verifier = in.Practices[0].Verifier // Verifying needs some context, but no card.
	}
	a := in.judge(ctx, practice, mail, found)
	request, err := in.findRequest(mailbox, a.references...)
	if err != nil {
		return Result{}, err
	}
	if err := in.relate(a, mailbox, request); err != nil {
		return Result{}, err
	}

	result := Result{
		Mail: in.annotate(a, header, mail.body), Status: a.Status, Trouble: a.cause,
		FetchAgain: mail.mayImprove(), VerifyAgain: a.Retrying && !mail.mayImprove(),
	}
	if a.Status == policy.Valid {
		result.Verified = &Verified{Report: a.Report, Container: found.Containers[0], Bundle: a.bundle, TestMail: a.testMail}
	}
	if request != nil {
		result.RequestID = request.RequestID
	}
	return result, in.record(a, mailbox)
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
func (in *Inbound) noteBounce(mailbox policy.Login, mail received) error {
	found, err := partsOf(mail.raw)
	if err != nil || mail.facts.Report && !deliveryFailed.Match(found.DeliveryStatus) {
		return err
	}
	request, err := in.findRequest(mailbox,
		mail.header.Get("In-Reply-To").MessageID(), found.ReturnedHeader.Get("Message-ID").MessageID())
	if request == nil {
		return err
	}
	return in.journal().Update(request.MessageID, func(p *journal.Progress) { p.Bounced = true })
}
