package imapout

import (
	"strconv"
	"strings"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// maxStructureDetail bounds a structure: once it is this large,
// further parts are given by type and size alone.
const maxStructureDetail = 1 << 20

// structureForm is one of the ways to describe a mail's parts (RFC 9051, 7.5.2).
type structureForm struct {
	extended bool // BODYSTRUCTURE, not BODY
	rev2     bool // message/global is a mail, not a file
}

func (form structureForm) describe(m *mail) ([]byte, error) {
	root, err := m.tree()
	if err != nil {
		return nil, err
	}
	m.decoded = nil // The result is cached, so other items must not use up its limit.
	w := structureWriter{structureForm: form, mail: m}
	w.part(root)
	return w.b, w.err
}

type structureWriter struct {
	structureForm
	b    []byte
	mail *mail
	err  error
}

func (w *structureWriter) header(p part) (h rawmail.Header) {
	if w.err == nil && len(w.b) < maxStructureDetail {
		h, w.err = p.header()
	}
	return h
}

func (w *structureWriter) enclosed(p part) (inner part) {
	if w.err == nil && (w.rev2 || !p.IsGlobal()) {
		inner, w.err = w.mail.enclosed(p)
	}
	return inner
}

func (w *structureWriter) part(p part) {
	w.b = append(w.b, '(')
	// The children come first, so that only one header at a time is in memory.
	for i := range p.Children {
		w.part(p.child(i))
	}
	if p.Children == nil {
		w.single(p)
	} else {
		w.b = appendString(w.next(), p.Subtype)
	}
	if w.extended {
		w.extension(p)
	}
	w.b = append(w.b, ')')
}

// next begins the next element of a list.
func (w *structureWriter) next() []byte { return append(w.b, ' ') }

func (w *structureWriter) single(p part) {
	h := w.header(p)
	_, params := mimetree.ParseParams(h.Get("Content-Type").Value())
	if p.Type == "text" && params.Get("charset") == "" {
		params = append(params, mimetree.Param{Name: "charset", Value: "us-ascii"})
	}
	mediaType, subtype, inner := p.Type, p.Subtype, w.enclosed(p)
	if w.rev2 && p.IsGlobal() && !inner.exists() { // its own type would need an envelope
		mediaType, subtype = "application", "octet-stream"
	}
	w.b = appendString(w.b, mediaType)
	w.b = appendString(w.next(), subtype)
	w.b = appendParams(w.next(), params)
	w.b = appendField(w.next(), h, "Content-ID")
	w.b = appendField(w.next(), h, "Content-Description")
	w.b = appendString(w.next(), p.Encoding)
	w.b = strconv.AppendInt(w.next(), p.End-p.BodyStart, 10)
	if inner.exists() {
		w.b = append(appendEnvelope(w.next(), w.header(inner)), ' ')
		w.part(inner)
	}
	if inner.exists() || p.Type == "text" {
		w.b = strconv.AppendInt(w.next(), p.Lines, 10)
	}
}

func (w *structureWriter) extension(p part) {
	h := w.header(p)
	if p.Children == nil {
		w.b = appendField(w.next(), h, "Content-MD5")
	} else {
		_, params := mimetree.ParseParams(h.Get("Content-Type").Value())
		w.b = appendParams(w.next(), params)
	}
	if disposition, params := mimetree.ParseParams(h.Get("Content-Disposition").Value()); disposition == "" {
		w.b = append(w.next(), "NIL"...)
	} else {
		w.b = appendString(append(w.next(), '('), disposition)
		w.b = append(appendParams(w.next(), params), ')')
	}
	languages, _ := mimetree.ParseParams(h.Get("Content-Language").Value())
	w.b = appendList(w.next(), strings.FieldsFunc(languages, func(r rune) bool { return r == ',' }))
	w.b = appendField(w.next(), h, "Content-Location")
}

func appendParams(b []byte, params mimetree.Params) []byte {
	list := make([]string, 0, 2*len(params))
	for _, p := range params {
		list = append(list, p.Name, p.Value)
	}
	return appendList(b, list)
}

func appendList(b []byte, list []string) []byte {
	if len(list) == 0 {
		return append(b, "NIL"...)
	}
	before := byte('(')
	for _, s := range list {
		b, before = appendString(append(b, before), s), ' '
	}
	return append(b, ')')
}
