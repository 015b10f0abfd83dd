package insurersim

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/emersion/go-message"
	"github.com/emersion/go-message/mail"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
)

// The guide names no bounds for a plausible service date; these are the sandbox's.
const (
	maxDaysBack  = 5 * 366
	maxDaysAhead = 366
)

var subjectForm = regexp.MustCompile(`^([TE])EEB0_ANF_(\S+)$`)

// inquiry is a request mail, and what has been learned of it so far.
type inquiry struct {
	sender, messageID, subject, service string
	attachments                         []attachment
	bundle                              []byte
	request                             *fhir.Request
}

type attachment struct {
	name, description string
	content           []byte
}

// readInquiry returns nil for a mail that gets no answer.
func readInquiry(raw []byte) *inquiry {
	reader, err := mail.CreateReader(bytes.NewReader(raw))
	if err != nil && !message.IsUnknownCharset(err) {
		return nil
	}
	in := &inquiry{service: reader.Header.Get("X-KIM-Dienstkennung")}
	from, _ := reader.Header.AddressList("From")
	if len(from) == 0 || !strings.HasPrefix(in.service, "eEB;Anfrage;") {
		return nil
	}
	in.sender = from[0].Address
	// A damaged field is as good as a missing one, which examine refuses.
	in.messageID, _ = reader.Header.MessageID()
	in.subject, _ = reader.Header.Subject()
	for {
		part, err := reader.NextPart()
		if err != nil && !message.IsUnknownCharset(err) || part == nil {
			return in
		}
		if header, ok := part.Header.(*mail.AttachmentHeader); ok {
			name, _ := header.Filename()
			content, _ := io.ReadAll(io.LimitReader(part.Body, cms.MaxSize+1))
			in.attachments = append(in.attachments, attachment{name, header.Get("Content-Description"), content})
		}
	}
}

// examine returns why a request is refused whoever it is about, or nil.
func (i *Insurer) examine(in *inquiry) *denial {
	container, refused := in.container()
	if refused != nil {
		return refused
	}
	signed, err := i.authority.Verify(container)
	if err != nil {
		return &denial{signatureCode(err), err.Error()}
	}
	in.bundle = signed.Content
	if in.request, err = fhir.ParseRequest(in.bundle); err != nil {
		return &denial{"101", err.Error()}
	}
	return i.examineBundle(in)
}

func (in *inquiry) container() ([]byte, *denial) {
	switch {
	case in.service != "eEB;Anfrage;V1.1" && in.service != "eEB;Anfrage;V1.0":
		return nil, &denial{"101", "Die Version der Dienstkennung ist unbekannt."}
	case in.messageID == "":
		return nil, &denial{"101", "Die Message-ID fehlt."}
	case !subjectForm.MatchString(in.subject):
		return nil, &denial{"101", "Der Betreff hat nicht die Form TEEB0_ANF_<UUID>."}
	}
	for _, a := range in.attachments {
		switch {
		case a.description != "eEB_ANF":
		case a.name == in.subject+".p7s":
			return a.content, nil
		case fhir.KindOf(a.content) == fhir.KindRequest:
			return nil, &denial{Code: "210"}
		}
	}
	return nil, &denial{"101", "Es fehlt ein Anhang <Betreff>.p7s mit der Beschreibung eEB_ANF."}
}

func signatureCode(err error) string {
	switch {
	case errors.Is(err, cms.ErrDigestMismatch), errors.Is(err, cms.ErrBadSignature):
		return "202"
	case errors.Is(err, cms.ErrNoSigner):
		return "210"
	case errors.Is(err, cms.ErrMalformed), errors.Is(err, cms.ErrDetached), errors.Is(err, cms.ErrSeveralSigners):
		return "211"
	default:
		return "201"
	}
}

func (i *Insurer) examineBundle(in *inquiry) *denial {
	r, today := in.request, civil.Of(i.options.Now())
	switch _, problems := fhir.CheckRequest(in.bundle, r.Practice); {
	case !r.Consent:
		return &denial{Code: "120"}
	case problems != nil:
		return &denial{"101", strings.Join(problems, " ")}
	case !strings.HasSuffix(in.subject, "_ANF_"+r.ID):
		return &denial{"101", "Der Betreff nennt nicht die UUID des Bundles."}
	case r.InsurerIK != i.options.IK:
		return &denial{"100", "Die Anfrage nennt das IK einer anderen Kasse."}
	case r.ServiceDate.Compare(today.AddDays(-maxDaysBack)) < 0, r.ServiceDate.Compare(today.AddDays(maxDaysAhead)) > 0:
		return &denial{Code: "111"}
	default:
		return nil
	}
}
