package mimetree

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/emersion/go-message"

	"eeb-proxy/internal/mail/rawmail"
)

// MaxParts bounds the parts of a mail that is interpreted. An insurer's answer has three,
// and a draft with a rich signature about ten.
const MaxParts = 200

// These errors quote nothing of the mail, which may hold patient data.
var (
	ErrTooComplex   = fmt.Errorf("more than %d MIME parts or %d levels", MaxParts, rawmail.MaxDepth)
	ErrBadContent   = errors.New("a part is cut short or badly encoded")
	errBadStructure = errors.New("the MIME structure is broken")
)

// Entity is a Part of a mail in memory, for code that acts on what the mail says.
// Where IMAP must serve any bytes, its methods report what is broken.
type Entity struct {
	MediaType, ParentType string // in lower case
	Params                Params // of Content-Type
	Header                rawmail.Header
	Filename              string
	Attached              bool // marked as an attachment

	part   *Part
	mail   []byte
	number *int // of the mail's parts that were visited so far
}

// Open returns a mail as its outermost part.
func Open(mail []byte) (Entity, error) {
	root, _ := Scan(bytes.NewReader(mail)) // Reading memory cannot fail.
	if root.BodyStart > rawmail.MaxHeaderSize {
		return Entity{}, rawmail.ErrHeaderTooLarge
	}
	return Entity{mail: mail, number: new(1)}.child(root), nil
}

func (e Entity) child(p *Part) Entity {
	header, _ := p.Header(bytes.NewReader(e.mail))
	_, params := ParseParams(header.Get("Content-Type").Value())
	disposition, details := ParseParams(header.Get("Content-Disposition").Value())
	return Entity{
		MediaType: p.Type + "/" + p.Subtype, ParentType: e.MediaType, Params: params, Header: header,
		Filename: cmp.Or(details.Text("filename"), params.Text("name")), Attached: strings.HasPrefix(disposition, "attachment"),
		part: p, mail: e.mail, number: e.number,
	}
}

// IsMultipart reports whether the entity holds others, or would if it were not nested too deeply.
func (e Entity) IsMultipart() bool { return len(e.part.Children) > 0 || e.part.Unclosed }

// Each visits the parts directly inside a multipart, up to the first error.
func (e Entity) Each(visit func(Entity) error) error {
	if len(e.part.Children) == 0 {
		return ErrTooComplex
	}
	for _, p := range e.part.Children {
		if *e.number++; *e.number > MaxParts {
			return ErrTooComplex
		}
		child := e.child(p)
		if slices.ContainsFunc(child.Header.Fields, func(f rawmail.Field) bool { return f.Name() == "" }) {
			return errBadStructure
		}
		if err := visit(child); err != nil {
			return err
		}
	}
	if e.part.Unclosed || e.hasTwoBoundaries() {
		return errBadStructure
	}
	return nil
}

func (e Entity) hasTwoBoundaries() bool {
	return slices.ContainsFunc(e.Params, func(p Param) bool {
		return strings.EqualFold(p.Name, "boundary") && p.Value != e.Params.Get("boundary")
	})
}

// Content undoes the transfer encoding. It hides the media type from go-message,
// which would otherwise convert the bytes by a charset label that may be wrong.
func (e Entity) Content() ([]byte, error) {
	var bare message.Header
	bare.Set("Content-Transfer-Encoding", strings.Replace(e.part.Encoding, "-bit", "bit", 1))
	entity, err := message.New(bare, e.part.Body(bytes.NewReader(e.mail)))
	if err != nil {
		return nil, ErrUnknownEncoding
	}
	content, err := io.ReadAll(entity.Body)
	if err != nil {
		return content, ErrBadContent
	}
	return content, nil
}
