// Package rawmail reads a mail's header without losing a byte of it, however
// malformed it is, and states the limits that all mail is held to.
package rawmail

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
)

const (
	// MaxMessageSize is the size that every KIM account must accept.
	MaxMessageSize = 700 << 20
	// MaxHeaderSize bounds the header of a mail or of one part.
	MaxHeaderSize = 1 << 20
	// MaxDepth bounds the nesting of MIME parts.
	MaxDepth = 32
)

// ErrHeaderTooLarge reports a header beyond MaxHeaderSize.
var ErrHeaderTooLarge = errors.New("mail header is larger than 1 MiB")

// Field is one header field with its continuation lines and line ends. A line
// without a colon is a Field without a name.
type Field []byte

// Name returns the text before the colon, as written.
func (f Field) Name() string { return string(f.name()) }

func (f Field) name() []byte {
	name, _, found := bytes.Cut(f, []byte(":"))
	if !found {
		return nil
	}
	return bytes.TrimSpace(name)
}

// Is reports whether the field has this name, in any case.
func (f Field) Is(name string) bool {
	const lowerCase = 0x20
	if len(f) > 0 && name != "" && 'A' <= f[0] && f[0] <= 'z' && f[0]|lowerCase != name[0]|lowerCase {
		return false // as for most fields, without looking for the colon
	}
	return bytes.EqualFold(f.name(), []byte(name))
}

var unfolder = strings.NewReplacer("\r", "", "\n", "")

// Value returns the text after the colon, unfolded and trimmed.
func (f Field) Value() string {
	_, value, _ := bytes.Cut(f, []byte(":"))
	return unfolder.Replace(string(bytes.TrimSpace(value)))
}

// Header is all that precedes a body.
type Header struct {
	Fields []Field
	End    []byte // the blank line; empty if the input ended first
}

// ReadHeader reads up to and including the first blank line. Even with an
// error, the result holds every byte that was taken from r.
func ReadHeader(r *bufio.Reader) (Header, error) {
	var h Header
	size, midLine := 0, false
	for {
		chunk, err := r.ReadSlice('\n')
		last := len(h.Fields) - 1
		switch {
		case len(chunk) == 0:
		case !midLine && (string(chunk) == "\r\n" || string(chunk) == "\n"):
			h.End = bytes.Clone(chunk)
			return h, nil
		case last >= 0 && (midLine || chunk[0] == ' ' || chunk[0] == '\t'):
			h.Fields[last] = append(h.Fields[last], chunk...)
		default:
			h.Fields = append(h.Fields, bytes.Clone(chunk))
		}
		if size += len(chunk); size > MaxHeaderSize {
			return h, ErrHeaderTooLarge
		}
		midLine = errors.Is(err, bufio.ErrBufferFull)
		if err == io.EOF {
			return h, nil
		}
		if err != nil && !midLine {
			return h, err
		}
	}
}

// HeaderOf returns as much of a mail's header as lies within the limit.
func HeaderOf(mail []byte) Header {
	header, _ := ReadHeader(bufio.NewReader(bytes.NewReader(mail)))
	return header
}

// Split is HeaderOf for thousands of headers in a row: the fields point into mail, and their list is reused.
func (h *Header) Split(mail []byte) {
	h.Fields, h.End = h.Fields[:0], nil
	start, end := 0, 0 // of the last field
	for line := range bytes.Lines(mail) {
		if string(line) == "\r\n" || string(line) == "\n" {
			h.End = line
			return
		}
		if end == 0 || line[0] != ' ' && line[0] != '\t' {
			h.Fields, start = append(h.Fields, nil), end
		}
		end += len(line)
		h.Fields[len(h.Fields)-1] = mail[start:end:end]
	}
}

// Bytes returns the header as it was read.
func (h Header) Bytes() []byte {
	var all []byte
	for _, field := range h.Fields {
		all = append(all, field...)
	}
	return append(all, h.End...)
}

// All returns the fields with this name.
func (h Header) All(name string) []Field {
	var fields []Field
	for _, field := range h.Fields {
		if field.Is(name) {
			fields = append(fields, field)
		}
	}
	return fields
}

// Get returns the first field with this name, or an empty one.
func (h Header) Get(name string) Field {
	for _, field := range h.Fields {
		if field.Is(name) {
			return field
		}
	}
	return nil
}
