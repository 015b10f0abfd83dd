package transform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/insurer"
	"eeb-proxy/internal/mail/mailtext"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

// These problems show only after a draft has been read.
const (
	badBundle    draft.Kind = "attached bundle invalid"
	badRecipient draft.Kind = "wrong recipient"
	noInsurer    draft.Kind = "insurer not identified"
)

// prepared is a draft on its way to becoming a request.
type prepared struct {
	typed    draft.Draft
	request  fhir.Request
	insurer  insurer.Match
	problems []draft.Problem
}

// read takes the request from the draft's fields, or from its attached bundle.
func (o *Outbound) read(mail []byte, practice Practice, sender string) *prepared {
	if len(mail) > draft.MaxSize {
		return &prepared{problems: []draft.Problem{{Kind: draft.TooLarge, Text: fmt.Sprintf(
			"Der Entwurf ist größer als %d MiB. Bitte senden Sie die Anfrage ohne Anhänge und Bilder.", draft.MaxSize>>20)}}}
	}
	now := o.now()
	today := civil.Of(now)
	p := &prepared{}
	p.typed, p.problems = draft.Parse(mail, draft.Reading{Today: today, Strict: o.Strict})
	if p.typed.Bundle != nil {
		p.readBundle(practice.Details, today)
		return p
	}
	p.request = fhir.Request{
		ID:          uuid.NewString(),
		Created:     now,
		InsurerIK:   p.typed.IK,
		ServiceDate: cmp.Or(p.typed.ServiceDate, today),
		Consent:     len(p.problems) == 0, // Anything but a plain yes is one of the problems.
		Patient:     p.typed.Patient,
		Practice:    practice.Details,
		Sender:      sender,
		Version:     fhir.VersionFor(o.VSDM2),
	}
	return p
}

func (p *prepared) readBundle(ours fhir.Practice, today civil.Date) {
	request, problems := fhir.CheckRequest(p.typed.Bundle, ours)
	for _, text := range problems {
		p.reject(badBundle, text)
	}
	if request == nil {
		return
	}
	p.request = *request
	p.problems = append(p.problems, draft.CheckDates(request.Patient.BirthDate, request.ServiceDate, today)...)
	if contradicts(p.typed.IK, request.InsurerIK) || contradicts(p.typed.ServiceDate, request.ServiceDate) ||
		contradictsPatient(p.typed.Patient, request.Patient) {
		p.reject(badBundle, "Die Angaben im Text passen nicht zur angehängten Anfrage. Bitte entfernen Sie den Text oder den Anhang.")
	}
}

func (p *prepared) reject(kind draft.Kind, text string) {
	p.problems = append(p.problems, draft.Problem{Kind: kind, Text: text})
}

func contradicts[T comparable](typed, attached T) bool {
	var absent T
	return typed != absent && typed != attached
}

func contradictsPatient(typed, attached eeb.Person) bool {
	return contradicts(typed.KVNR, attached.KVNR) || contradicts(typed.BirthDate, attached.BirthDate) ||
		contradicts(typed.FamilyName(), attached.FamilyName()) || contradicts(typed.Given, attached.Given)
}

// asked returns whom staff mean, which may be more than the request tells.
func (p *prepared) asked() eeb.Person {
	if p.typed.Bundle != nil || p.typed.Patient.KVNR == "" {
		return p.request.Patient
	}
	named := p.typed.Named
	named.KVNR = p.typed.Patient.KVNR
	return named
}

// address finds the insurer, even for a faulty draft, so that one reply can
// list everything.
func (p *prepared) address(ctx context.Context, directory Directory, recipients []string) error {
	if p.request.InsurerIK == "" && p.typed.InsurerName == "" {
		return nil
	}
	match, err := directory.Resolve(ctx, p.request.InsurerIK, p.typed.InsurerName)
	if problem, mendable := errors.AsType[*insurer.Problem](err); mendable {
		p.reject(noInsurer, problem.Text)
		return nil
	}
	if err != nil {
		return directoryOutage(err)
	}
	p.insurer, p.request.InsurerIK = match, match.IK
	for _, recipient := range recipients {
		if !slices.ContainsFunc(match.Addresses, func(own string) bool { return policy.SameAddress(own, recipient) }) {
			p.reject(badRecipient, fmt.Sprintf("Der Empfänger %s ist nicht die Kasse (%s). "+
				"Eine Anfrage geht nur an die Kasse. Bitte entfernen Sie diesen Empfänger, auch aus Kopie und Blindkopie.", mailtext.Visible(recipient), match.Name))
		}
	}
	return nil
}

// refusal puts what staff must mend before an outage that may pass by itself.
func (p *prepared) refusal(outage error) error {
	if len(p.problems) > 0 {
		return refusalOf(p.problems)
	}
	return outage
}

// bundle returns the bytes to sign. An attached bundle is signed as it came.
func (p *prepared) bundle() ([]byte, error) {
	if p.typed.Bundle != nil {
		return p.typed.Bundle, nil
	}
	bundle, err := p.request.XML()
	if err != nil {
		return nil, &Refusal{Problems: []string{"Aus diesen Angaben lässt sich keine Anfrage bilden. " + callForIT}, Cause: err}
	}
	return bundle, nil
}

// Preview returns the unsigned bundle that a draft would become, or a *Refusal.
// It asks the directory only if the draft gives no IK.
func (o *Outbound) Preview(ctx context.Context, mail []byte) ([]byte, error) {
	if err := o.checkRecipients(mail); err != nil {
		return nil, err
	}
	header := rawmail.HeaderOf(mail)
	from := firstAddress(header.Get("From"))
	practice, known := o.practice(func(p Practice) bool { return p.Lists(from) })
	if !known {
		if len(o.Practices) > 1 {
			return nil, notPermitted(from)
		}
		practice = o.Practices[0]
		from = practice.Accounts[0]
	}
	p := o.read(mail, practice, from)
	var outage error
	if p.request.InsurerIK == "" {
		p.request.InsurerIK, _ = o.Directory.KnownIK(p.typed.InsurerName)
	}
	if p.request.InsurerIK == "" {
		outage = p.address(ctx, o.Directory, nil)
	}
	if err := p.refusal(outage); err != nil {
		return nil, err
	}
	return p.bundle()
}
