package imapout

import (
	"io"
	"strconv"
	"strings"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// maxStructureDetail bounds a structure: once it is this large,
// further parts are given by type and size alone.
const maxStructureDetail = 1 << 20

// appendStructure writes the value of BODY or, if extended, of BODYSTRUCTURE.
func appendStructure(b []byte, m *mail, extended bool) ([]byte, error) {
	root, err := m.tree()
	if err != nil {
		return nil, err
	}
	w := structureWriter{b: b, mail: m.file, extended: extended, limit: len(b) + maxStructureDetail}
	w.part(root)
	return w.b, w.err
}

type structureWriter struct {
	b        []byte
	mail     io.ReaderAt
	extended bool
	limit    int
	err      error
}

func (w *structureWriter) header(p *mimetree.Part) (h rawmail.Header) {
	if w.err == nil && len(w.b) < w.limit {
		h, w.err = p.Header(w.mail)
	}
	return h
}

func (w *structureWriter) part(p *mimetree.Part) {
	w.b = append(w.b, '(')
	// The children come first, so that only one header at a time is in memory.
	for _, child := range p.Children {
		w.part(child)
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

func (w *structureWriter) single(p *mimetree.Part) {
	h := w.header(p)
	_, params := mimetree.ParseParams(h.Get("Content-Type").Value())
	if p.Type == "text" && params.Get("charset") == "" {
		params = append(params, mimetree.Param{Name: "charset", Value: "us-ascii"})
	}
	w.b = appendString(w.b, p.Type)
	w.b = appendString(w.next(), p.Subtype)
	w.b = appendParams(w.next(), params)
	w.b = appendField(w.next(), h, "Content-ID")
	w.b = appendField(w.next(), h, "Content-Description")
	w.b = appendString(w.next(), p.Encoding)
	w.b = strconv.AppendInt(w.next(), p.End-p.BodyStart, 10)
	if p.Message != nil {
		w.b = append(appendEnvelope(w.next(), w.header(p.Message)), ' ')
		w.part(p.Message)
	}
	if p.Message != nil || p.Type == "text" {
		w.b = strconv.AppendInt(w.next(), p.Lines, 10)
	}
}

func (w *structureWriter) extension(p *mimetree.Part) {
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
