// Package ber reads the Basic Encoding Rules that Konnektors and insurers write, with their
// indefinite lengths and chunked strings, and flattens them to the DER that Go's parsers need.
package ber

import (
	"errors"
	"fmt"
)

const (
	// MaxDepth bounds nesting. A signature with an embedded OCSP response nests about 15 deep.
	MaxDepth = 48
	// MaxValues bounds the values in one encoding. A real signature has a few hundred.
	MaxValues = 100_000

	maxLengthOctets = 4
)

// A Tag is an identifier octet: class, form and tag number.
type Tag byte

// The tags that callers look for. Context0 and Context1 are constructed, Primitive0 is not.
const (
	Boolean         Tag = 0x01
	Integer         Tag = 0x02
	OctetString     Tag = 0x04
	ObjectID        Tag = 0x06
	PrintableString Tag = 0x13
	Sequence        Tag = 0x30
	Set             Tag = 0x31
	Primitive0      Tag = 0x80
	Context0        Tag = 0xa0
	Context1        Tag = 0xa1

	constructed Tag = 0x20
	numberMask  Tag = 0x1f
)

var errTruncated = errors.New("the data ends inside a value")

// A Value is one node of an encoding.
type Value struct {
	Tag      Tag
	Bytes    []byte  // the content of a primitive value
	Children []Value // the content of a constructed one
	Raw      []byte  // the encoding that Parse read, unchanged
}

// Parse reads exactly one value, joining the chunks of its octet strings. The result shares data's memory.
func Parse(data []byte) (Value, error) {
	var p parser
	v, rest, err := p.value(data, 1)
	if err != nil {
		return Value{}, err
	}
	if len(rest) > 0 {
		return Value{}, fmt.Errorf("%d bytes follow the end", len(rest))
	}
	return v, nil
}

// Size returns how many of data's bytes its first value takes, or 0 if that is broken.
func Size(data []byte) int {
	var p parser
	if _, rest, err := p.value(data, 1); err == nil {
		return len(data) - len(rest)
	}
	return 0
}

// Join turns a constructed value whose children are octet strings into the primitive one that it stands for.
// Parse does so by itself except where an implicit tag hides the type.
func (v Value) Join() (Value, error) {
	if v.Tag&constructed == 0 {
		return v, nil
	}
	joined := Value{Tag: v.Tag &^ constructed, Raw: v.Raw}
	for _, chunk := range v.Children {
		if chunk.Tag != OctetString {
			return Value{}, errors.New("a chunk of an octet string is of another type")
		}
		joined.Bytes = append(joined.Bytes, chunk.Bytes...)
	}
	return joined, nil
}

// Is reports whether v has the tag and exactly these tags below it.
func (v Value) Is(tag Tag, children ...Tag) bool {
	if v.Tag != tag || len(v.Children) != len(children) {
		return false
	}
	for i, child := range v.Children {
		if child.Tag != children[i] {
			return false
		}
	}
	return true
}

type parser struct{ values int }

func (p *parser) value(data []byte, depth int) (v Value, rest []byte, err error) {
	if depth > MaxDepth {
		return v, nil, fmt.Errorf("nested deeper than %d levels", MaxDepth)
	}
	if p.values++; p.values > MaxValues {
		return v, nil, fmt.Errorf("more than %d values", MaxValues)
	}
	tag, length, body, err := header(data)
	if err != nil {
		return v, nil, err
	}
	v.Tag = tag
	switch {
	case length == indefinite:
		v.Children, rest, err = p.children(body, depth+1, true)
	case tag&constructed != 0:
		v.Children, _, err = p.children(body[:length], depth+1, false)
		rest = body[length:]
	default:
		v.Bytes, rest = body[:length:length], body[length:]
	}
	if err != nil {
		return v, nil, err
	}
	v.Raw = data[:len(data)-len(rest)]
	if tag == OctetString|constructed {
		v, err = v.Join()
	}
	return v, rest, err
}

// children reads values up to the end of data or, if terminated, up to the end-of-contents mark.
func (p *parser) children(data []byte, depth int, terminated bool) (values []Value, rest []byte, err error) {
	for terminated || len(data) > 0 {
		if terminated && len(data) >= 2 && data[0] == 0 && data[1] == 0 {
			return values, data[2:], nil
		}
		var v Value
		if v, data, err = p.value(data, depth); err != nil {
			return nil, nil, err
		}
		values = append(values, v)
	}
	return values, nil, nil
}

const indefinite = -1

// header reads tag and length. A definite length is known to fit into body.
func header(data []byte) (tag Tag, length int, body []byte, err error) {
	if len(data) < 2 {
		return 0, 0, nil, errTruncated
	}
	tag, size, body := Tag(data[0]), uint64(data[1]), data[2:]
	switch {
	case tag&^constructed == 0, tag&numberMask == numberMask:
		return 0, 0, nil, fmt.Errorf("unexpected tag %#02x", byte(tag))
	case size == 0x80 && tag&constructed == 0:
		return 0, 0, nil, errors.New("a primitive value has no length")
	case size == 0x80:
		return tag, indefinite, body, nil
	case size > 0x80:
		octets := int(data[1] & 0x7f)
		if octets > maxLengthOctets || octets > len(body) {
			return 0, 0, nil, errTruncated
		}
		size = 0
		for _, b := range body[:octets] {
			size = size<<8 | uint64(b)
		}
		body = body[octets:]
	}
	if size > uint64(len(body)) {
		return 0, 0, nil, errTruncated
	}
	return tag, int(size), body, nil
}
