package rawmail

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/emersion/go-message"
	"github.com/emersion/go-message/textproto"
)

// MaxParts bounds the MIME parts. An insurer's answer has three, and a draft
// with a rich signature about ten.
const MaxParts = 200

// The errors of go-message quote the mail, so these stand in for them.
var (
	// ErrTooComplex reports a mail beyond the limits for parts or nesting.
	ErrTooComplex = fmt.Errorf("more than %d MIME parts or %d levels", MaxParts, MaxDepth)
	// ErrBadContent reports a part that could be decoded only up to some point.
	ErrBadContent = errors.New("a part is cut short or badly encoded")

	errBadStructure    = errors.New("the MIME structure is broken")
	errUnknownEncoding = errors.New("the transfer encoding is unknown")
)

// Part is a mail or one of its MIME parts. Its body can be read once.
type Part struct {
	MediaType, ParentType string // in lower case
	Params                map[string]string
	Header                message.Header

	body  io.Reader
	depth int
	count *int // of the whole mail's parts so far
}

// Open returns a mail's header, and the mail as the outermost part. go-message
// alone would give up at any malformed line, such as a saved mail's "From ".
func Open(mail []byte) (Header, Part, error) {
	body := bufio.NewReader(bytes.NewReader(mail))
	raw, err := ReadHeader(body)
	if err != nil {
		return raw, Part{}, err
	}
	root := Part{body: body, count: new(1)}
	for _, name := range []string{"Content-Type", "Content-Transfer-Encoding", "Content-Disposition"} {
		root.Header.Set(name, raw.Get(name).Value())
	}
	root.MediaType, root.Params = contentType(root.Header)
	return raw, root, nil
}

// IsMultipart reports whether the part holds others.
func (p Part) IsMultipart() bool { return strings.HasPrefix(p.MediaType, "multipart/") }

// Each visits the parts directly inside a multipart, up to the first error.
func (p Part) Each(visit func(Part) error) error {
	parts := textproto.NewMultipartReader(p.body, p.Params["boundary"])
	for {
		next, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // A wrapped EOF is a mail that was cut short.
			return nil
		}
		if err != nil {
			return errBadStructure
		}
		if *p.count++; *p.count > MaxParts || p.depth >= MaxDepth {
			return ErrTooComplex
		}
		child := Part{ParentType: p.MediaType, Header: message.Header{Header: next.Header}, body: next, depth: p.depth + 1, count: p.count}
		child.MediaType, child.Params = contentType(child.Header)
		if err := visit(child); err != nil {
			return err
		}
	}
}

// Content undoes the transfer encoding. It hides the media type from go-message,
// which would otherwise convert the bytes by a charset label that may be wrong.
func (p Part) Content() ([]byte, error) {
	var bare message.Header
	encoding := strings.ToLower(p.Header.Get("Content-Transfer-Encoding"))
	bare.Set("Content-Transfer-Encoding", strings.Replace(encoding, "-bit", "bit", 1))
	entity, err := message.New(bare, p.body)
	if err != nil {
		return nil, errUnknownEncoding
	}
	content, err := io.ReadAll(entity.Body)
	if err != nil {
		return content, ErrBadContent
	}
	return content, nil
}

var looseParameter = regexp.MustCompile(`;\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))`)

// contentType also makes do with parameters that are repeated or lack their
// quotation marks. One that is given two values has none.
func contentType(header message.Header) (mediaType string, params map[string]string) {
	mediaType, params, err := header.ContentType()
	if err == nil {
		return mediaType, params
	}
	value := header.Get("Content-Type")
	params = map[string]string{}
	for _, match := range looseParameter.FindAllStringSubmatch(value, -1) {
		name, given := strings.ToLower(match[1]), match[2]+match[3]
		if earlier, repeated := params[name]; repeated && earlier != given {
			given = ""
		}
		params[name] = given
	}
	mediaType, _, _ = strings.Cut(value, ";")
	return strings.ToLower(strings.TrimSpace(mediaType)), params
}
