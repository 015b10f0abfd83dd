package transform

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"time"

	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

// untrusted goes before the name of a sender's field that must lose its effect.
const untrusted = "X-Untrusted-"

var (
	ownField = regexp.MustCompile(`(?i)^[\x00- \x{feff}]*X-EEB-`)
	// Some mail clients take a lone CR for a line end, and so see a field behind it.
	hiddenField = regexp.MustCompile(`(?i)\r[ \t]*(?:X-EEB-|Subject[ \t]*:)`)
	loneCR      = regexp.MustCompile(`\r([^\n])`)
)

// Neutralise returns a mail of unknown origin without our marks, since any of them may be an
// imitation. It returns nil if the mail has none. The result reads from raw, which must stay open.
func Neutralise(raw *io.SectionReader) (io.Reader, error) {
	root, err := mimetree.OpenAt(raw, raw.Size())
	if errors.Is(err, rawmail.ErrHeaderTooLarge) {
		return quarantine(whole(raw), "undisclosed-recipients:;", time.Now()), nil
	} else if err != nil {
		return nil, err
	}
	header := neutralise(root.Header).Bytes()
	if bytes.Equal(header, root.Header.Bytes()) {
		return nil, nil
	}
	return io.MultiReader(bytes.NewReader(header), root.Part.Body(raw)), nil
}

// neutralise disarms a sender's imitations of our marks. A header without any
// keeps every byte.
func neutralise(header rawmail.Header) rawmail.Header {
	clean := rawmail.Header{End: header.End}
	for _, field := range header.Fields {
		for hiddenField.Match(field) {
			field = loneCR.ReplaceAll(field, []byte(" $1"))
		}
		if at := ownField.FindIndex(field); at != nil {
			field = append(rawmail.Field(untrusted+"EEB-"), field[at[1]:]...)
		}
		if field.Is("Subject") {
			if subject, imitates := policy.NeutraliseSubject(field.Text()); imitates {
				var m compose.Mail
				m.TextField("Subject", subject)
				clean.Fields = append(clean.Fields, m.Bytes())
				field = distrusted(field)
			}
		}
		clean.Fields = append(clean.Fields, field)
	}
	return clean
}

var fieldName = regexp.MustCompile(`^[!-9;-~]+:`)

// distrusted renames a field. A line that is none becomes one.
func distrusted(field rawmail.Field) rawmail.Field {
	if fieldName.Match(field) {
		return append(rawmail.Field(untrusted), field...)
	}
	return append(rawmail.Field(untrusted+"Line: "), field...)
}

// quarantine delivers a mail whose header is too large to be checked for
// imitations as an attachment to a note.
func quarantine(mail io.Reader, to string, now time.Time) io.Reader {
	var m compose.Mail
	m.NoteHeader(to, "Eine Nachricht mit übergroßen Kopfzeilen ist eingegangen", now)
	boundary := compose.NewBoundary()
	m.Multipart("mixed", boundary)
	m.WriteString(boundary.Next())
	m.Text("plain", "Die Kopfzeilen dieser Nachricht sind größer als 1 MiB. Der eEB-Proxy konnte sie deshalb nicht prüfen.\n"+
		"Sie finden die Nachricht unverändert im Anhang. Nichts darin gilt als geprüfte Bescheinigung.\n")
	m.WriteString(boundary.Next())
	m.Field("Content-Type", "application/octet-stream")
	m.Field("Content-Disposition", "attachment; filename=Nachricht.eml")
	m.Field("Content-Transfer-Encoding", "8bit")
	m.WriteString("\r\n")
	return io.MultiReader(bytes.NewReader(m.Bytes()), mail, strings.NewReader(boundary.End()))
}
