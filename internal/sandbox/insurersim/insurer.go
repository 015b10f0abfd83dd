// Package insurersim is the sandbox's insurer. It checks a request mail as a real
// insurer would, and answers as the made-up person in it calls for: rightly, or
// in one of the ways that the proxy must catch.
package insurersim

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"

	"eeb-proxy/internal/sandbox/pki"
)

const (
	roleInsurer = "1.2.276.0.76.4.59"
	roleDoctor  = "1.2.276.0.76.4.50"
)

// Options describe an insurer.
type Options struct {
	Name, IK string
	Address  string           // KIM address
	Now      func() time.Time // nil: the clock
}

// Insurer answers requests. It is safe for concurrent use.
type Insurer struct {
	options               Options
	authority             *pki.Authority
	card, revoked, doctor *pki.Identity
	rsaCard               func() (*pki.Identity, error) // made on first use, since that is slow
}

// New has the authority issue the insurer's cards.
func New(authority *pki.Authority, options Options) (*Insurer, error) {
	if options.Name == "" || options.IK == "" || options.Address == "" {
		return nil, errors.New("a sandbox insurer needs a name, an IK and an address")
	}
	if options.Now == nil {
		options.Now = time.Now
	}
	subject := pki.Subject{Name: options.Name, TelematikID: "8-01-" + options.IK, Role: roleInsurer, Key: pki.Brainpool}
	card, cardErr := authority.Issue(subject)
	revoked, revokedErr := authority.Issue(subject)
	doctor, doctorErr := authority.Issue(pki.Subject{Name: "Praxis Dr. Unbefugt", TelematikID: "1-20-SANDBOX", Role: roleDoctor})
	if err := errors.Join(cardErr, revokedErr, doctorErr); err != nil {
		return nil, fmt.Errorf("issuing the sandbox insurer's cards: %w", err)
	}
	authority.Revoke(revoked)
	subject.Key = pki.RSAPSS
	rsaCard := sync.OnceValues(func() (*pki.Identity, error) { return authority.Issue(subject) })
	return &Insurer{options, authority, card, revoked, doctor, rsaCard}, nil
}

// Answer returns the mail that answers a request. It returns nil for a mail
// that is no eEB request or has no sender, and for the Silent person.
func (i *Insurer) Answer(requestMail []byte) []byte {
	in := readInquiry(requestMail)
	if in == nil {
		return nil
	}
	if refused := i.examine(in); refused != nil {
		return i.refuse(in, *refused)
	}
	switch person := find(in.request.Patient); person.Outcome {
	case Silent:
		return nil
	case NotInsured, "":
		return i.refuse(in, denial{Code: "100"})
	case ForeignDenial:
		impostor := *i
		impostor.options.Address = "fremd-" + i.options.Address
		return impostor.refuse(in, denial{Code: "100"})
	case NotUnique:
		return i.refuse(in, denial{Code: "110"})
	default:
		mail, err := i.certify(in, person)
		if err != nil {
			return i.refuse(in, denial{"130", err.Error()})
		}
		return mail
	}
}

func (i *Insurer) certify(in *inquiry, person Person) ([]byte, error) {
	id := uuid.NewString()
	content, err := i.certificate(id, in.request, person)
	if err != nil {
		return nil, err
	}
	if person.Outcome == RequestAsCertificate {
		content = in.bundle
	}
	out := answer{
		service: "Bescheinigung", tag: "BES", id: id,
		text:       "Anbei die elektronische Ersatzbescheinigung.",
		attachment: content,
		signed:     person.Outcome != Unsigned,
		fields:     [][2]string{{"In-Reply-To", "<" + in.messageID + ">"}},
	}
	if out.signed {
		if out.attachment, err = i.sign(content, person.Outcome); err != nil {
			return nil, err
		}
	}
	if person.Outcome == ForgedStatus {
		out.fields = append(out.fields, [2]string{"X-EEB-Status", "valid"})
	}
	return i.compose(in, out), nil
}

func (i *Insurer) sign(content []byte, outcome Outcome) ([]byte, error) {
	switch outcome {
	case InsuredRSA:
		card, err := i.rsaCard()
		if err != nil {
			return nil, err
		}
		return card.Sign(content, pki.SignOptions{Chunked: true})
	case Revoked:
		return i.revoked.Sign(content, pki.SignOptions{})
	case DoctorSigned:
		return i.doctor.Sign(content, pki.SignOptions{ExtraCertificates: [][]byte{i.card.Certificate()}})
	}
	container, err := i.card.Sign(content, pki.SignOptions{})
	switch outcome {
	case Altered, ForgedStatus:
		// A forger's edit: still a good bundle of the same length, but for centuries.
		container = bytes.Replace(container, []byte(`<end value="20`), []byte(`<end value="29`), 1)
	case Garbled:
		container = container[:len(container)/3]
	}
	return container, err
}
