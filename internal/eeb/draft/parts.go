package draft

import (
	"bytes"
	"cmp"
	"errors"

	"eeb-proxy/internal/mail/mimetree"
)

// versions is a mail's text with the first and with the last of each set of
// alternatives. Without alternatives the two are equal.
type versions struct{ plain, rich string }

// content is what a mail holds.
type content struct {
	subject      string
	text         versions
	bundles      [][]byte
	opaque       bool     // S/MIME hides the mail's text
	hasContainer bool     // a CMS container
	problems     []string // one for each part that has no place in a request
	textSize     int
}

// part is a MIME part that holds no others.
type part struct {
	mediaType, parentType string
	params                mimetree.Params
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
	root, err := mimetree.Open(bytes.TrimPrefix(mail, []byte(byteOrderMark)))
	if err != nil {
		return c, err
	}
	c.subject = root.Header.Get("Subject").Text()
	c.text, err = c.read(root)
	return c, err
}

func (c *content) read(p mimetree.Entity) (versions, error) {
	if p.IsMultipart() {
		return c.readMultipart(p)
	}
	body, err := p.Content()
	if err != nil {
		return versions{}, err
	}
	text, err := c.add(part{
		mediaType: p.MediaType, parentType: p.ParentType, params: p.Params, body: body,
		filename: p.Filename,
		attached: p.Attached,
		hasID:    p.Header.Get("Content-Id") != nil,
	})
	return versions{text, text}, err
}

func (c *content) readMultipart(p mimetree.Entity) (versions, error) {
	var text versions
	err := p.Each(func(child mimetree.Entity) error {
		more, err := c.read(child)
		switch {
		case err != nil, more == versions{}:
		case p.MediaType == "multipart/alternative":
			text = versions{cmp.Or(text.plain, more.plain), more.rich}
		default:
			text = versions{text.plain + more.plain + "\n", text.rich + more.rich + "\n"}
		}
		return err
	})
	return text, err
}

func unreadable(err error) string {
	if errors.Is(err, mimetree.ErrTooComplex) {
		return "Die Mail hat zu viele oder zu tief verschachtelte Teile; bitte schreiben Sie die Anfrage in eine neue Mail, am besten als reinen Text."
	}
	return "Die Mail ist beschädigt oder unbekannt kodiert; bitte schreiben Sie die Anfrage in eine neue Mail, am besten als reinen Text."
}
