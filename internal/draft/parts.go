package draft

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"strings"

	"github.com/emersion/go-message"
	"github.com/emersion/go-message/textproto"

	"eeb-proxy/internal/rawmail"
)

// maxParts bounds the MIME parts; a draft with a rich signature has about ten.
const maxParts = 200

var errTooComplex = errors.New("too many or too deeply nested parts")

// versions is a mail's text with the first and with the last of each set of
// alternatives. Without alternatives the two are equal.
type versions struct{ plain, rich string }

// content is what a mail holds.
type content struct {
	text         versions
	bundles      [][]byte
	hasContainer bool     // a CMS container
	refusals     []string // one for each part that has no place in a request
	parts        int
	textSize     int
}

// part is a MIME part that holds no others.
type part struct {
	mediaType, parentType string
	params                map[string]string
	filename              string
	attached              bool // marked as an attachment
	hasID                 bool
	body                  []byte // without transfer encoding, in its own charset
}

// readContent returns what it has read so far even with an error.
func readContent(mail []byte) (*content, error) {
	c := new(content)
	const sample = 16
	if wideCharset(mail[:min(len(mail), sample)]) != nil || !bytes.Contains(mail, []byte("\n")) {
		mail = []byte(decodeText(mail, "")) // a file that an editor saved as UTF-16, or with bare CRs
	}
	body := bufio.NewReader(bytes.NewReader(bytes.TrimPrefix(mail, []byte(byteOrderMark))))
	raw, err := rawmail.ReadHeader(body)
	if err != nil {
		return c, err
	}
	var header message.Header
	for _, name := range []string{"Content-Type", "Content-Transfer-Encoding", "Content-Disposition"} {
		header.Set(name, raw.Get(name).Value())
	}
	c.text, err = c.read(header, body, "", 0)
	return c, err
}

func (c *content) read(header message.Header, body io.Reader, parentType string, depth int) (versions, error) {
	if c.parts++; c.parts > maxParts || depth > rawmail.MaxDepth {
		return versions{}, errTooComplex
	}
	mediaType, params := contentType(header)
	if strings.HasPrefix(mediaType, "multipart/") {
		return c.readMultipart(textproto.NewMultipartReader(body, params["boundary"]), mediaType, depth)
	}
	decoded, err := decodeTransfer(header, body)
	if err != nil {
		return versions{}, err
	}
	disposition, dispositionParams, _ := header.ContentDisposition()
	text, err := c.add(part{
		mediaType: mediaType, parentType: parentType, params: params, body: decoded,
		filename: cmp.Or(dispositionParams["filename"], params["name"]),
		attached: strings.HasPrefix(strings.ToLower(disposition), "attachment"),
		hasID:    header.Has("Content-Id"),
	})
	return versions{text, text}, err
}

func (c *content) readMultipart(parts *textproto.MultipartReader, mediaType string, depth int) (versions, error) {
	var text versions
	for {
		next, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF means that the closing boundary is missing
			return text, nil
		}
		if err != nil {
			return text, err
		}
		more, err := c.read(message.Header{Header: next.Header}, next, mediaType, depth+1)
		switch {
		case err != nil:
			return text, err
		case more == versions{}:
		case mediaType == "multipart/alternative":
			text = versions{cmp.Or(text.plain, more.plain), more.rich}
		default:
			text = versions{text.plain + more.plain + "\n", text.rich + more.rich + "\n"}
		}
	}
}

// contentType also makes do with a header whose parameters are malformed.
func contentType(header message.Header) (mediaType string, params map[string]string) {
	mediaType, params, _ = header.ContentType()
	mediaType, _, _ = strings.Cut(mediaType, ";")
	return strings.ToLower(strings.TrimSpace(mediaType)), params
}

// decodeTransfer hides the media type from go-message, which would otherwise
// convert the text by a charset label that may be wrong.
func decodeTransfer(header message.Header, body io.Reader) ([]byte, error) {
	var bare message.Header
	bare.Set("Content-Transfer-Encoding", strings.Replace(header.Get("Content-Transfer-Encoding"), "-bit", "bit", 1))
	entity, err := message.New(bare, body)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(entity.Body)
}

func unreadable(err error) string {
	if errors.Is(err, errTooComplex) {
		return "Die Mail hat zu viele oder zu tief verschachtelte Teile; bitte schreiben Sie die Anfrage in eine neue Mail, am besten als reinen Text."
	}
	return "Die Mail ist beschädigt oder unbekannt kodiert; bitte schreiben Sie die Anfrage in eine neue Mail, am besten als reinen Text."
}
