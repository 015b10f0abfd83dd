package policy

import (
	"regexp"
	"slices"
	"strings"
)

// Kind is what a received mail claims to be.
type Kind int

const (
	// Ordinary mail is none of the proxy's business.
	Ordinary Kind = iota
	// Certificate is an eEB;Bescheinigung mail.
	Certificate
	// Refusal is an eEB;Fehler mail, in which an insurer denies a request.
	Refusal
)

// Transport is how the KIM client module fared with a mail.
type Transport int

const (
	// Intact mail has no complaint from the client module. That proves nothing.
	Intact Transport = iota
	// Unconfirmed mail met a fault that may pass, so a later copy can be better.
	Unconfirmed
	// Tampered mail failed the client module's integrity check.
	Tampered
	// Undecrypted mail is the client module's note in place of the real mail.
	Undecrypted
)

// Incoming is what the header tells about a received mail.
type Incoming struct {
	Subject           string   // decoded
	Service           string   // X-KIM-Dienstkennung
	Report            bool     // a delivery or read report
	DecryptionResults []string // X-KIM-DecryptionResult
	IntegrityResults  []string // X-KIM-IntegrityCheckResult
	ModuleErrors      []string // X-KIM-Fehlermeldung
	NoCiphertext      bool     // the mail is known to enclose no encrypted one
}

// answerSubject allows for the tags that gateways put in front, such as [EXTERN] or ***SPAM***.
var answerSubject = regexp.MustCompile(`^((?:\s*(?:\[[^\]]*\]|\{[^}]*\}|\*+[^*]+\*+):?)*)\s*[TE]EEB0_(BES|FEH)_`)

// Kind recognises an insurer's answer by its Dienstkennung, or else its subject.
func (in Incoming) Kind() Kind {
	subject := answerSubject.FindStringSubmatch(in.Subject)
	switch {
	case in.Report: // Reports repeat the headers of the mail they are about.
		return Ordinary
	case isService(in.Service, "bescheinigung"):
		return Certificate
	case isService(in.Service, "fehler"):
		return Refusal
	case subject == nil, strings.Contains(compact(subject[1]), "eeb"):
		return Ordinary
	case subject[2] == "BES":
		return Certificate
	default:
		return Refusal
	}
}

// Transport reads the client module's result headers.
func (in Incoming) Transport() Transport {
	const undecryptedSubject = "Die Nachricht konnte nicht entschlüsselt werden"
	decryptionFailed := func(code string) bool { return code == "4009" || code == "4010" || code == "4011" }
	switch {
	case hasCodeOtherThan(in.DecryptionResults, "00"),
		slices.ContainsFunc(codes(in.ModuleErrors), decryptionFailed),
		!in.NoCiphertext && strings.HasPrefix(compact(in.Subject), compact(undecryptedSubject)):
		return Undecrypted
	case hasCodeOtherThan(in.IntegrityResults, "01", "06", "07"), hasLastingError(in.ModuleErrors):
		return Tampered
	case hasCodeOtherThan(in.IntegrityResults, "01"), len(in.ModuleErrors) > 0:
		return Unconfirmed
	default:
		return Intact
	}
}

// hasLastingError excepts a revocation status out of reach, and an attachment that was not downloaded.
// A vendor's code may explain one of those, but alone it is an error that we do not know.
func hasLastingError(headers []string) bool {
	unknown := func(header string) bool { return !vendorCode.MatchString(header) && !resultCode.MatchString(header) }
	return len(headers) > 0 && len(codes(headers)) == 0 || slices.ContainsFunc(headers, unknown) || hasCodeOtherThan(headers, "4264", "4006", "4013")
}

func hasCodeOtherThan(headers []string, harmless ...string) bool {
	return slices.ContainsFunc(codes(headers), func(code string) bool { return !slices.Contains(harmless, code) })
}

var (
	resultCode = regexp.MustCompile(`\b(?:ID_?)?([0-9]+)\b`)
	vendorCode = regexp.MustCompile(`\b[Xx][^\s,;]*`)
)

// codes returns the standard result codes. Vendors' own begin with an X.
func codes(headers []string) []string {
	var found []string
	for _, match := range resultCode.FindAllStringSubmatch(vendorCode.ReplaceAllString(strings.Join(headers, ","), ""), -1) {
		found = append(found, match[1])
	}
	return found
}
