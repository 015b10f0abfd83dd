package mimetree

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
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

// Entity is a Part with its header read, for code that acts on what the mail says.
// Where IMAP must serve any bytes, its methods report what is broken.
type Entity struct {
	MediaType, ParentType string // in lower case
	Params                Params // of Content-Type
	Header                rawmail.Header
	Filename              string
	Attached              bool // marked as an attachment

	Part *Part

	mail   io.ReaderAt
	number *int // of the mail's parts that were visited so far
}

// Open returns a mail as its outermost part.
func Open(mail []byte) (Entity, error) { return OpenAt(bytes.NewReader(mail), int64(len(mail))) }

// OpenAt is Open for a mail that need not fit into memory.
func OpenAt(mail io.ReaderAt, size int64) (Entity, error) {
	root, err := Scan(io.NewSectionReader(mail, 0, size))
	if err != nil {
		return Entity{}, err
	}
	if root.BodyStart > rawmail.MaxHeaderSize {
		return Entity{}, rawmail.ErrHeaderTooLarge
	}
	return Entity{mail: mail, number: new(1)}.child(root), nil
}

func (e Entity) child(p *Part) Entity {
	header, _ := p.Header(e.mail)
	_, params := ParseParams(header.Get("Content-Type").Value())
	disposition, details := ParseParams(header.Get("Content-Disposition").Value())
	return Entity{
		MediaType: p.Type + "/" + p.Subtype, ParentType: e.MediaType, Params: params, Header: header,
		Filename: cmp.Or(details.Text("filename"), params.Text("name")), Attached: strings.HasPrefix(disposition, "attachment"),
		Part: p, mail: e.mail, number: e.number,
	}
}

// IsMultipart reports whether the entity holds others, or would if it were not nested too deeply.
func (e Entity) IsMultipart() bool { return len(e.Part.Children) > 0 || e.Part.Unclosed }

// All yields the entity and all within it, enclosed mails too, in the mail's order.
// It finds no fault with any of them.
func (e Entity) All() iter.Seq[Entity] {
	return func(yield func(Entity) bool) { e.walk(yield) }
}

func (e Entity) walk(yield func(Entity) bool) bool {
	return yield(e) && !slices.ContainsFunc(e.inner(), func(p *Part) bool { return !e.child(p).walk(yield) })
}

// Inner yields the parts of a multipart, or the enclosed mail. Like All, it finds no fault with them.
func (e Entity) Inner() iter.Seq[Entity] {
	return func(yield func(Entity) bool) {
		for _, p := range e.inner() {
			if !yield(e.child(p)) {
				return
			}
		}
	}
}

func (e Entity) inner() []*Part {
	if e.Part.Message != nil {
		return []*Part{e.Part.Message}
	}
	return e.Part.Children
}

// IsEnclosedMail reports whether the entity is a mail within the mail.
func (e Entity) IsEnclosedMail() bool { return strings.HasPrefix(e.ParentType, "message/") }

// Each visits the parts directly inside a multipart, up to the first error.
func (e Entity) Each(visit func(Entity) error) error {
	if len(e.Part.Children) == 0 {
		return ErrTooComplex
	}
	for _, p := range e.Part.Children {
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
	if e.Part.Unclosed || e.hasTwoBoundaries() {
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
	bare.Set("Content-Transfer-Encoding", strings.Replace(e.Part.Encoding, "-bit", "bit", 1))
	entity, err := message.New(bare, e.Part.Body(e.mail))
	if err != nil {
		return nil, ErrUnknownEncoding
	}
	content, err := io.ReadAll(entity.Body)
	if err != nil {
		return content, ErrBadContent
	}
	return content, nil
}
