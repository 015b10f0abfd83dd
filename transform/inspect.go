package transform

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"eeb-proxy/internal/base/xmlread"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/policy"
)

var errNoDocument = errors.New("found no eEB certificate, error or request")

// Inspection is a decoded file, for people and for programs.
type Inspection struct {
	Text    string // German
	Facts   summary.Inspection
	Status  policy.Status // "" if nothing was verified
	Trouble error         // why it is not valid, for the technician
}

// Inspect decodes a mail, a CMS container or a FHIR document. It verifies a
// certificate if the setup has a practice, and otherwise touches no network.
func (s Setup) Inspect(ctx context.Context, file []byte) (Inspection, error) {
	mail, found, err := unpack(file)
	if err != nil {
		return Inspection{}, err
	}
	kind, document, defect := mainDocument(found)
	switch claim := mail.kind; {
	case claim == policy.Refusal, claim == policy.Ordinary && kind == fhir.KindDenial:
		mail.kind = policy.Refusal
		return inspectionOf(fhir.KindDenial, s.judge(ctx, Practice{}, mail, found)), nil
	case claim == policy.Ordinary && kind == fhir.KindRequest:
		return inspectRequest(document)
	case len(s.Practices) > 0 && (claim == policy.Certificate || kind == fhir.KindCertificate || len(found.Containers) > 0):
		mail.kind = policy.Certificate
		return inspectionOf(fhir.KindCertificate, s.judge(ctx, s.Practices[0], mail, found)), nil
	case kind == fhir.KindRequest:
		return inspectRequest(document)
	case kind == fhir.KindUnknown:
		return Inspection{}, errors.Join(errNoDocument, defect)
	}

	certificate, err := fhir.ParseCertificate(document)
	if err != nil {
		return Inspection{}, err
	}
	a := &answer{Report: summary.Report{CheckedAt: s.now(), Certificate: certificate, Warnings: slices.Clone(certificate.Warnings)}}
	if a.cause = defect; defect != nil {
		a.Warnings = append(a.Warnings, policy.Judge(policy.Intact, policy.Evidence{Container: containerState(defect)}).Reason)
	}
	if len(found.Containers) == 1 && found.Unexpected != nil {
		e := examine(ctx, nil, found) // With such a part, no Konnektor is asked.
		a.Warnings = append(a.Warnings, e.verdict().Reason)
	}
	return inspectionOf(kind, a), nil
}

// unpack treats a bare container or document as a mail with that one part.
func unpack(file []byte) (received, eebParts, error) {
	if container := wholeContainer(file); container != nil {
		return received{}, eebParts{Containers: [][]byte{container}}, nil
	}
	if kind := fhir.KindOf(file); kind != fhir.KindUnknown {
		return received{}, eebParts{Documents: map[fhir.Kind][][]byte{kind: {file}}}, nil
	}
	if xmlread.LooksLikeXML(file) {
		return received{}, eebParts{}, fmt.Errorf("%w: %w", errNoDocument, fhir.WhyUnknown(file))
	}
	mail, err := recognise(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	found, defect := findParts(file)
	if err = cmp.Or(err, defect); err != nil {
		err = fmt.Errorf("not an eEB document, a CMS signature or a readable mail: %w", err)
	}
	return mail, found, err
}

// mainDocument prefers signed content. defect is what is wrong with its container.
func mainDocument(found eebParts) (kind fhir.Kind, document []byte, defect error) {
	if len(found.Containers) > 1 {
		return fhir.KindUnknown, nil, errors.New("the mail has several signed attachments: save one and inspect that")
	}
	if len(found.Containers) == 1 {
		signed, err := parseContainer(found.Containers[0])
		if signed == nil {
			return fhir.KindUnknown, nil, err
		}
		if kind = fhir.KindOf(signed.Content); kind == fhir.KindUnknown {
			err = errors.Join(fmt.Errorf("signed content: %w", fhir.WhyUnknown(signed.Content)), err)
		}
		return kind, signed.Content, err
	}
	for _, kind := range []fhir.Kind{fhir.KindDenial, fhir.KindCertificate, fhir.KindRequest} {
		if documents := found.Documents[kind]; len(documents) > 0 {
			return kind, documents[0], nil
		}
	}
	return fhir.KindUnknown, nil, found.BadDocument
}

func inspectRequest(document []byte) (Inspection, error) {
	request, err := fhir.ParseRequest(document)
	if err != nil {
		return Inspection{}, err
	}
	facts := summary.Facts(fhir.KindRequest, nil, nil, request)
	return Inspection{Text: summary.RequestText(request), Facts: facts}, nil
}

func inspectionOf(kind fhir.Kind, a *answer) Inspection {
	a.relate(nil)
	a.Retrying = false // Nobody looks at a file again.
	facts := a.Facts()
	facts.Kind = kind
	return Inspection{Text: summary.Text(a.Report), Facts: facts, Status: a.Status, Trouble: a.cause}
}
