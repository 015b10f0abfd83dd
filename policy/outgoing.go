package policy

import (
	"regexp"
	"strings"
	"unicode"
)

const subjectTag = "[eeb]"

// Outgoing is what envelope and header tell about a mail that a client sends.
type Outgoing struct {
	ToRequestAddress bool
	Subject          string // decoded
	Service          string // X-KIM-Dienstkennung
	InReply          bool   // it has In-Reply-To or References
	Strict           bool   // a mail that looks like a request must not leave as ordinary mail
}

// Content is what the body of an outgoing mail holds.
type Content struct {
	Signed         bool // a CMS container
	Opaque         bool // S/MIME hides the text, so nothing is known of its fields
	UnsignedBundle bool
	Fields         bool // typed request fields, outside quoted text
	FilledIn       bool // more of them than a signature or a passing mention has
}

// MayBeRequest reports whether the body must be read to decide. All other mail
// can be streamed through.
func (o Outgoing) MayBeRequest() bool {
	return o.ToRequestAddress || o.hasSubjectTag() || o.hasRequestService() || o.Strict && o.mentionsEEB()
}

// IsRequest reports whether the mail is a draft to be turned into a request.
func (o Outgoing) IsRequest(content Content) bool {
	switch {
	case o.ToRequestAddress: // Nobody is behind that address to relay to.
		return true
	case content.Opaque && o.hasSubjectTag(): // It is refused with advice.
		return true
	case content.Signed && (o.hasRequestService() || !content.Fields):
		return false
	case o.hasRequestService() && content.UnsignedBundle:
		return true
	default:
		// People begin new mail by replying to old mail and retyping the subject.
		return o.hasSubjectTag() && (!o.InReply || content.Fields)
	}
}

// IsMisaddressed reports whether a mail that is no request was plainly meant as one.
// Relayed, it would reach the insurer unsigned, and never be answered.
func (o Outgoing) IsMisaddressed(content Content) bool {
	signedRequest := content.Signed && o.hasRequestService()
	return o.Strict && o.mentionsEEB() && content.FilledIn && !o.IsRequest(content) && !signedRequest
}

var eebWord = regexp.MustCompile(`(?i)(^|\PL)e-?eb(s|anfrage)?(\PL|$)`)

func (o Outgoing) mentionsEEB() bool { return eebWord.MatchString(o.Subject) }

func (o Outgoing) hasSubjectTag() bool {
	return strings.HasPrefix(compact(o.Subject), subjectTag)
}

func (o Outgoing) hasRequestService() bool { return isService(o.Service, "anfrage") }

// isService reports whether a Dienstkennung names this eEB message, in any version.
func isService(header, message string) bool {
	return strings.HasPrefix(compact(header)+";", "eeb;"+message+";")
}

// compact drops case, spaces and invisible characters.
func compact(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, s)
}
