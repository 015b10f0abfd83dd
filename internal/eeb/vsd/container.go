package vsd

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/beevik/etree"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/xmlread"
)

// MaxSize bounds an unpacked container. Real ones have about 1 KiB.
const MaxSize = 64 << 10

const namespace = "http://ws.gematik.de/fa/vsdm/vsd/v5.2"

// open decodes a container and returns its root element, which must have the given name.
func open(container, name string) (*etree.Element, error) {
	data, err := unpack(container)
	if err != nil {
		return nil, err
	}
	root, err := xmlread.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("VSD container: %w", err)
	}
	if root.Tag != name || root.NamespaceURI() != namespace {
		return nil, fmt.Errorf("VSD container holds no %s of schema 5.2", name)
	}
	return root, nil
}

// Document is a container as a file for other programs.
type Document struct {
	Name string // PersoenlicheVersichertendaten, for example
	XML  []byte
}

// XML unpacks a container's base64 text, and mends its XML declaration if that is wrong.
func XML(container string) ([]byte, error) {
	data, err := unpack(container)
	if err != nil {
		return nil, err
	}
	return xmlread.MendDeclaration(data)
}

// unpack undoes base64 and gzip. Early certificates left out the gzip.
func unpack(container string) ([]byte, error) {
	compact := strings.TrimRight(strings.Join(strings.Fields(container), ""), "=")
	packed, err := base64.RawStdEncoding.DecodeString(compact)
	if err != nil {
		return nil, errors.New("VSD container is not base64")
	}
	var content io.Reader = bytes.NewReader(packed)
	if bytes.HasPrefix(packed, []byte("\x1f\x8b")) {
		unzipped, err := gzip.NewReader(content)
		if err != nil {
			return nil, fmt.Errorf("VSD container: %w", err)
		}
		unzipped.Multistream(false) // Data read off a card ends in padding.
		content = unzipped
	}
	data, err := io.ReadAll(io.LimitReader(content, MaxSize+1))
	if err != nil {
		return nil, fmt.Errorf("VSD container: %w", err)
	}
	if len(data) > MaxSize {
		return nil, fmt.Errorf("VSD container unpacks to more than %d bytes", MaxSize)
	}
	return data, nil
}

// fields reads values, and keeps the first fault that makes a container unusable.
type fields struct {
	err error
}

// find follows a path. Nothing in the schema repeats, so a repetition is ambiguous.
func (f *fields) find(from *etree.Element, path ...string) *etree.Element {
	if from == nil || len(path) == 0 {
		return from
	}
	var found *etree.Element
	for _, child := range from.ChildElements() {
		if child.Tag != path[0] || child.NamespaceURI() != namespace {
			continue
		}
		if found != nil {
			f.fail(path[0], "is repeated")
			break
		}
		found = child
	}
	return f.find(found, path[1:]...)
}

func (f *fields) fail(name, problem string) {
	if f.err == nil {
		f.err = fmt.Errorf("VSD container: %s %s", name, problem)
	}
}

func (f *fields) text(from *etree.Element, path ...string) string {
	element := f.find(from, path...)
	if element == nil {
		return ""
	}
	return strings.Join(strings.Fields(element.Text()), " ")
}

func (f *fields) required(from *etree.Element, name string) string {
	text := f.text(from, name)
	if text == "" {
		f.fail(name, "is missing")
	}
	return text
}

func (f *fields) flag(from *etree.Element, name string) bool {
	text := f.text(from, name)
	return text == "1" || text == "true"
}

// date reads YYYYMMDD, in which an unknown day or month is 00. All zeros or all
// nines are no date.
func (f *fields) date(from *etree.Element, name string) civil.Date {
	text := strings.ReplaceAll(f.text(from, name), "-", "")
	if strings.Trim(text, "0") == "" || text == "99999999" {
		return civil.Date{}
	}
	if len(text) == len("YYYYMMDD") {
		iso := text[:4] + "-" + text[4:6] + "-" + text[6:]
		if date, err := civil.ParseISO(strings.TrimSuffix(strings.TrimSuffix(iso, "-00"), "-00")); err == nil {
			return date
		}
	}
	f.fail(name, "is no date")
	return civil.Date{}
}

func (f *fields) period(from *etree.Element) Period {
	return NewPeriod(f.date(from, "Beginn"), f.date(from, "Ende"))
}
