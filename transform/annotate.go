package transform

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"strings"

	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

const statusField = "X-EEB-Status"

// annotate puts the verdict into the header and the summary before the body.
// It threads the answer under its draft.
func (in *Inbound) annotate(a *answer, header rawmail.Header, body *io.SectionReader) io.Reader {
	report, draftID := a.Report, ""
	if a.Request != nil {
		draftID = a.Request.DraftID
	}
	var m compose.Mail
	m.Field(statusField, string(report.Status))
	if report.Status == policy.Refused {
		m.Field("X-EEB-Error-Code", errorCodeOf(report))
	}
	if !in.KeepSubject {
		m.TextField("Subject", a.subject(!in.OmitPerson))
	}
	if draftID != "" {
		m.Thread(draftID)
	}
	var content rawmail.Header // describes the original body, and stays with it
	for _, field := range header.Fields {
		field = wellFormed(field)
		switch {
		case strings.HasPrefix(strings.ToLower(field.Name()), "content-"):
			content.Fields = append(content.Fields, field)
		case field.Is("MIME-Version"):
		case field.Is("Subject") && !in.KeepSubject, draftID != "" && (field.Is("In-Reply-To") || field.Is("References")):
			m.WriteString("X-EEB-Original-" + string(field))
		default:
			m.Write(field)
		}
	}
	m.Field("MIME-Version", "1.0")

	part := summaryPart(report)
	if boundary, preamble, ok := mixedBoundary(content, body); ok && !bytes.Contains(part, []byte("--"+boundary)) {
		// The summary joins the original parts, so that attachments stay where practice systems look for them.
		m.Multipart("mixed", boundary)
		m.WriteString("\r\n" + preamble + "--" + string(boundary) + "\r\n" + string(part) + "\r\n")
		start := int64(len(preamble))
		return io.MultiReader(&m, io.NewSectionReader(body, start, body.Size()-start))
	}
	boundary := compose.NewBoundary()
	m.Multipart("mixed", boundary)
	m.WriteString(boundary.Next() + string(part) + boundary.Next() + string(content.Bytes()) + "\r\n")
	return io.MultiReader(&m, body, strings.NewReader(boundary.End()))
}

// withStatus adds the status and nothing else.
func withStatus(status policy.Status, header rawmail.Header, body io.Reader) io.Reader {
	var m compose.Mail
	m.Field(statusField, string(status))
	for _, field := range header.Fields {
		m.Write(wellFormed(field))
	}
	m.Write(header.End)
	return io.MultiReader(&m, body)
}

func errorCodeOf(report summary.Report) string {
	if report.Denial == nil {
		return ""
	}
	return cmp.Or(report.Denial.Code, "unknown")
}

// wellFormed keeps a sender's line from running into our fields, and from
// ending the header before them.
func wellFormed(field rawmail.Field) rawmail.Field {
	if !fieldName.Match(field) {
		field = distrusted(field)
	}
	if !bytes.HasSuffix(field, []byte("\n")) {
		field = append(bytes.Clone(field), "\r\n"...)
	}
	for loneCR.Match(field) {
		field = loneCR.ReplaceAll(field, []byte(" $1"))
	}
	return field
}

func summaryPart(report summary.Report) []byte {
	var m compose.Mail
	m.TextAndHTML(summary.Text(report), summary.HTML(report))
	return m.Bytes()
}

var plainBoundary = regexp.MustCompile(`^[0-9A-Za-z'()+_,./:=?-]{1,70}$`)

// mixedBoundary returns the boundary of a multipart/mixed body that every client
// will split alike, and the text before its first part.
func mixedBoundary(content rawmail.Header, body *io.SectionReader) (boundary compose.Boundary, preamble string, ok bool) {
	mediaType, params := mimetree.ParseParams(content.Get("Content-Type").Value())
	if mediaType != "multipart/mixed" || !plainBoundary.MatchString(params.Get("boundary")) {
		return "", "", false
	}
	beginning := make([]byte, 1024)
	n, _ := body.ReadAt(beginning, 0) // A short or failed read just finds no delimiter.
	preamble, rest, _ := strings.Cut(string(beginning[:n]), "--"+params.Get("boundary"))
	ok = strings.HasPrefix(rest, "\r\n") && (preamble == "" || strings.HasSuffix(preamble, "\r\n"))
	return compose.Boundary(params.Get("boundary")), preamble, ok
}
