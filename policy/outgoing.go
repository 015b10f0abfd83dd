package policy

import (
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
}

// Content is what the body of an outgoing mail holds.
type Content struct {
	Signed         bool // a CMS container
	UnsignedBundle bool
	Fields         bool // typed request fields, outside quoted text
}

// MayBeRequest reports whether the body must be read to decide. All other mail
// can be streamed through.
func (o Outgoing) MayBeRequest() bool {
	return o.ToRequestAddress || o.hasSubjectTag() || o.hasRequestService()
}

// IsRequest reports whether the mail is a draft to be turned into a request.
func (o Outgoing) IsRequest(content Content) bool {
	switch {
	case o.ToRequestAddress: // Nobody is behind that address to relay to.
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
