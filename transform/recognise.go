package transform

import (
	"io"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

const serviceField = "X-KIM-Dienstkennung"

// officialName is the subject that the eEB guide gives an answer, and the name of its attachment.
// It has no room for words.
var officialName = regexp.MustCompile(`\b[TE]EEB0_(BES|FEH)_[0-9A-Fa-f-]{1,36}\b`)

// These are the labels of a signed container.
var (
	containerType = regexp.MustCompile(`pkcs-?7|/(?:x-)?cms`)
	containerName = regexp.MustCompile(`(?i)\.(?:p7[smbc]?|pk7|pkcs7|cms)\.*(?:$|[^\w.])`)
)

// received is a mail with what its headers and attachments claim.
type received struct {
	raw, body *io.SectionReader
	header    rawmail.Header
	facts     policy.Incoming  // of header
	enclosed  []rawmail.Header // of the mails within, as a scanner, the client module or a colleague wraps them

	kind      policy.Kind
	forwarded bool             // only what is inside gives it that kind
	transport policy.Transport // the worst that any of the headers reports
}

// recognise reads a mail of any size in bounded memory.
func recognise(raw *io.SectionReader) (received, error) {
	root, err := mimetree.OpenAt(raw, raw.Size())
	if err != nil {
		return received{}, err
	}
	mail := received{raw: raw, body: root.Part.Body(raw), header: root.Header, facts: incomingFacts(root.Header)}
	mail.facts.NoCiphertext = true
	carriesEEB, parts := false, 0
	for part := range root.All() {
		if parts++; parts > mimetree.MaxParts {
			break
		}
		if part.IsEnclosedMail() {
			mail.enclosed = append(mail.enclosed, part.Header)
		}
		if part.ParentType != "" && isEncrypted(part) {
			mail.facts.NoCiphertext = false
		}
		carriesEEB = carriesEEB || isEEBAttachment(part, raw) || isPackedEEB(part, mail.facts.Subject)
	}
	mail.kind, mail.transport = mail.facts.Kind(), mail.facts.Transport()
	if mail.facts.Report {
		return mail, nil
	}
	for _, header := range mail.enclosed {
		inner := incomingFacts(header)
		inner.NoCiphertext = true
		// A denial is unsigned, so it counts only where the client module has wrapped it.
		if mail.kind == policy.Ordinary && mail.facts.Transport() == policy.Unconfirmed {
			mail.kind = inner.Kind()
		}
		carriesEEB = carriesEEB || inner.Kind() == policy.Certificate
		mail.transport = max(mail.transport, inner.Transport())
	}
	if mail.kind == policy.Ordinary && carriesEEB {
		mail.kind, mail.forwarded = policy.Certificate, true
	}
	return mail, nil
}

// mayImprove reports whether fetching the mail again can give a better copy.
func (m received) mayImprove() bool {
	return m.facts.Transport() == policy.Undecrypted || m.facts.Transport() == policy.Unconfirmed ||
		m.transport == policy.Unconfirmed && m.kind != policy.Ordinary
}

// headers returns the mail's own header and those of enclosed mails.
func (m received) headers() []rawmail.Header {
	return append([]rawmail.Header{m.header}, m.enclosed...)
}

// officialSubject returns the first one in any header, without what stands around it.
func (m received) officialSubject() string {
	for _, header := range m.headers() {
		if name := officialName.FindString(header.Get("Subject").Text()); name != "" {
			return name
		}
	}
	return ""
}

// isEncrypted recognises the mail that a client module encloses when it cannot decrypt it.
func isEncrypted(part mimetree.Entity) bool {
	return strings.HasSuffix(part.MediaType, "pkcs7-mime") || part.Header.Get("X-KOM-LE-Version") != nil ||
		part.Header.Get("Subject").Value() == "KOM-LE-Nachricht" || isMailFile(part) && part.Part.Encoding == "base64"
}

// isEEBAttachment decodes only what is labelled as a container or a mail, so that other mail costs little.
func isEEBAttachment(part mimetree.Entity, mail io.ReaderAt) bool {
	labelled := containerType.MatchString(part.MediaType) || slices.ContainsFunc(fileNames(part), containerName.MatchString)
	switch unopenedMail := isMailFile(part) && (part.Part.Message == nil || part.Part.Encoding == "base64"); {
	case !labelled && !unopenedMail:
		return false
	case strings.Contains(officialName.FindString(part.Filename), "_BES_"):
		return true
	}
	body, _ := io.ReadAll(io.LimitReader(part.Part.Body(mail), maxAnswerSize))
	if !labelled {
		content, _ := mimetree.Decode(part.Part.Encoding, body)
		return incomingFacts(rawmail.HeaderOf(content)).Kind() == policy.Certificate
	}
	container, _ := containerIn(part.Part.Encoding, body)
	signed, _ := cms.Parse(container)
	return signed != nil && fhir.KindOf(signed.Content) == fhir.KindCertificate
}

// isPackedEEB recognises an archive or one of Outlook's own formats that is sent under an eEB's name.
// We do not open these, and staff must learn that the eEB was not checked.
func isPackedEEB(part mimetree.Entity, subject string) bool {
	name := strings.ToLower(part.Filename)
	packed := strings.HasSuffix(name, ".zip") || strings.HasSuffix(name, ".msg") || name == "winmail.dat" || part.MediaType == "application/ms-tnef"
	return packed && strings.Contains(officialName.FindString(part.Filename+" "+subject), "_BES_")
}

func incomingFacts(header rawmail.Header) policy.Incoming {
	values := func(name string) []string {
		var all []string
		for _, field := range header.All(name) {
			all = append(all, field.Value())
		}
		return all
	}
	mediaType, _ := mimetree.ParseParams(header.Get("Content-Type").Value())
	return policy.Incoming{
		Subject:           header.Get("Subject").Text(),
		Service:           header.Get(serviceField).Text(),
		Report:            mediaType == "multipart/report",
		DecryptionResults: values("X-KIM-DecryptionResult"),
		IntegrityResults:  values("X-KIM-IntegrityCheckResult"),
		ModuleErrors:      values("X-KIM-Fehlermeldung"),
	}
}
