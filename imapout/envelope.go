package imapout

import (
	"strconv"
	"strings"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// appendEnvelope gives the fields as they are written, encoded words included.
func appendEnvelope(b []byte, h rawmail.Header) []byte {
	b = appendField(append(b, '('), h, "Date")
	b = appendField(append(b, ' '), h, "Subject")
	for _, name := range []string{"From", "Sender", "Reply-To", "To", "Cc", "Bcc"} {
		list := addresses(h, name)
		if len(list) == 0 && (name == "Sender" || name == "Reply-To") {
			list = addresses(h, "From")
		}
		b = appendAddresses(append(b, ' '), list)
	}
	b = appendField(append(b, ' '), h, "In-Reply-To")
	b = appendField(append(b, ' '), h, "Message-ID")
	return append(b, ')')
}

func addresses(h rawmail.Header, name string) []mimetree.Address {
	var values []string
	for _, field := range h.All(name) {
		values = append(values, field.Value())
	}
	return mimetree.ParseAddresses(strings.Join(values, ","))
}

func appendAddresses(b []byte, list []mimetree.Address) []byte {
	if len(list) == 0 {
		return append(b, "NIL"...)
	}
	b = append(b, '(')
	for _, a := range list {
		switch a.Kind {
		case mimetree.GroupStart:
			b = append(appendString(append(b, "(NIL NIL "...), a.Name), " NIL)"...)
		case mimetree.GroupEnd:
			b = append(b, "(NIL NIL NIL NIL)"...)
		case mimetree.Mailbox:
			b = appendOptional(append(b, '('), a.Name)
			b = appendOptional(append(b, ' '), a.Route)
			b = appendString(append(b, ' '), a.Local)
			b = append(appendString(append(b, ' '), a.Domain), ')') // NIL would mean a group
		}
	}
	return append(b, ')')
}

// appendField writes a header field's value, or NIL if there is no such field.
func appendField(b []byte, h rawmail.Header, name string) []byte {
	field := h.Get(name)
	if field == nil {
		return append(b, "NIL"...)
	}
	return appendString(b, field.Value())
}

func appendOptional(b []byte, s string) []byte {
	if s == "" {
		return append(b, "NIL"...)
	}
	return appendString(b, s)
}

// appendString writes any text in a form that is valid in both revisions of IMAP.
func appendString(b []byte, s string) []byte {
	s = strings.ReplaceAll(s, "\x00", "") // no IMAP string can hold it
	if strings.ContainsFunc(s, func(r rune) bool { return r > '~' || r == '\r' || r == '\n' || r == '"' || r == '\\' }) {
		b = strconv.AppendInt(append(b, '{'), int64(len(s)), 10)
		return append(append(b, "}\r\n"...), s...)
	}
	return append(append(append(b, '"'), s...), '"')
}
