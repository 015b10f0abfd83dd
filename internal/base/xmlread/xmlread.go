// Package xmlread parses XML from outside: bounded, without DTDs, and in
// whatever encoding it really has.
package xmlread

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

const (
	// MaxDepth bounds nesting. A Konnektor's verification report has about 20 levels.
	MaxDepth = 64
	// MaxElements bounds the tree. A certificate bundle has about 150.
	MaxElements = 100_000
	// MaxAttributes bounds those of the whole document. FHIR has about one for each element.
	MaxAttributes = 100_000
	// MaxElementAttributes bounds those of one element. A SOAP envelope may declare twenty namespaces.
	MaxElementAttributes = 100
)

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*?encoding\s*=\s*["']([^"']+)["']`)

// Parse returns the document's one root element. Its errors quote no content.
func Parse(data []byte) (*etree.Element, error) {
	data, err := ToUTF8(data)
	if err != nil {
		return nil, err
	}
	if err := countAttributes(data); err != nil {
		return nil, err
	}
	if err := checkShape(data); err != nil {
		return nil, err
	}
	doc := etree.NewDocument()
	doc.ReadSettings.CharsetReader = alreadyUTF8
	if err := doc.ReadFromBytes(data); err != nil {
		return nil, errors.New("XML is not well-formed")
	}
	return doc.Root(), nil
}

// ToUTF8 decodes a document and drops its byte order mark. Bytes that are valid
// UTF-8 are taken as such whatever the declaration says: insurers mislabel
// them, and real text in a legacy charset is all but never valid UTF-8.
func ToUTF8(data []byte) ([]byte, error) {
	var charset encoding.Encoding
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")):
		charset = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	case utf8.Valid(data):
		return bytes.TrimPrefix(data, []byte("\xef\xbb\xbf")), nil
	default:
		if label := declaredEncoding.FindSubmatch(data); label != nil {
			charset, _ = htmlindex.Get(string(label[1]))
		}
		if charset == nil || charset == unicode.UTF8 {
			return nil, errors.New("XML is not UTF-8 and declares no other known encoding")
		}
	}
	return charset.NewDecoder().Bytes(data)
}

var declarations = regexp.MustCompile(`^\s*(?:<\?xml\s[^>]*>\s*)+`)

// MendDeclaration returns a document that strict parsers read as Parse does. One whose
// declaration is single, first and true keeps its bytes; any other comes back in UTF-8.
func MendDeclaration(data []byte) ([]byte, error) {
	text, err := ToUTF8(data)
	if err != nil {
		return nil, err
	}
	prolog, label := declarations.Find(text), declaredEncoding.FindSubmatch(text)
	mislabelled := label != nil && !bytes.EqualFold(label[1], []byte("UTF-8")) && utf8.Valid(data) && utf8.RuneCount(data) < len(data)
	if !mislabelled && bytes.LastIndex(prolog, []byte("<?xml")) <= 0 {
		return data, nil
	}
	return append([]byte(xml.Header), text[len(prolog):]...), nil
}

func alreadyUTF8(_ string, input io.Reader) (io.Reader, error) { return input, nil }

// LooksLikeXML reports whether data begins as a document does, well-formed or not.
func LooksLikeXML(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data, "\ufeff\xff\x00 \t\r\n"), []byte("<"))
}

// countAttributes goes by the bytes, because the decoder builds all of an element's attributes before it returns any.
func countAttributes(data []byte) error {
	total := 0
	for markup := range bytes.SplitSeq(data, []byte("<")) { // No tag holds a further "<".
		count := attributesOf(markup)
		if total += count; count > MaxElementAttributes {
			return fmt.Errorf("XML element has more than %d attributes", MaxElementAttributes)
		} else if total > MaxAttributes {
			return fmt.Errorf("XML has more than %d attributes", MaxAttributes)
		}
	}
	return nil
}

// attributesOf counts the quoted values up to the end of the tag that markup begins with.
func attributesOf(markup []byte) (count int) {
	if bytes.HasPrefix(markup, []byte("!")) { // a comment or CDATA
		return 0
	}
	for ; ; count++ {
		i := bytes.IndexAny(markup, `"'>`)
		if i < 0 || markup[i] == '>' {
			return count
		}
		_, markup, _ = bytes.Cut(markup[i+1:], markup[i:i+1])
	}
}

// syntaxFaults word the decoder's complaints anew, since those quote the document.
var syntaxFaults = [][2]string{
	{"unexpected EOF", "it is cut short"},
	{"closed by", "an element is closed by another's end tag"},
	{"unexpected end element", "an end tag has no start tag"},
	{"entity", `an "&" begins no known entity`},
	{"unescaped <", `a value holds a "<", or lacks its closing quote`},
	{"attribute", "an attribute is malformed"},
	{"illegal character", "it holds a control character"},
}

func causeOf(err error) string {
	for _, fault := range syntaxFaults {
		if strings.Contains(err.Error(), fault[0]) {
			return fault[1]
		}
	}
	return "a tag is malformed"
}

// checkShape refuses a document before any tree is built for it.
func checkShape(data []byte) error {
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = alreadyUTF8
	depth, elements := 0, 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			line, _ := decoder.InputPos()
			return fmt.Errorf("XML is not well-formed in line %d: %s", line, causeOf(err))
		}
		switch token := token.(type) {
		case xml.Directive:
			return errors.New("XML with a DOCTYPE is not accepted")
		case xml.StartElement:
			if depth == 0 && elements > 0 {
				return errors.New("XML has more than one root element")
			}
			if depth++; depth > MaxDepth {
				return fmt.Errorf("XML is nested deeper than %d levels", MaxDepth)
			}
			if elements++; elements > MaxElements {
				return fmt.Errorf("XML has more than %d elements", MaxElements)
			}
		case xml.EndElement:
			depth--
		case xml.CharData:
			if depth == 0 && len(bytes.TrimSpace(token)) > 0 {
				return errors.New("XML has text outside its root element")
			}
		}
	}
	if elements == 0 {
		return errors.New("XML has no root element")
	}
	return nil
}
