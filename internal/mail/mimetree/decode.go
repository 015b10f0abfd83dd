package mimetree

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"slices"

	"golang.org/x/text/transform"
)

// ErrUnknownEncoding reports a Content-Transfer-Encoding that MIME does not define.
var ErrUnknownEncoding = errors.New("unknown transfer encoding")

// Content returns the part's body without its transfer encoding. Like mail clients, and unlike
// the standard library's decoders, it reads on over faults in the encoding.
func (p *Part) Content(mail io.ReaderAt) (io.Reader, error) {
	if !p.IsEncoded() {
		return p.Body(mail), nil
	}
	decoder, err := newDecoder(p.Encoding)
	if err != nil {
		return nil, err
	}
	return transform.NewReader(p.Body(mail), decoder), nil
}

// Decode is Part.Content for bytes in memory.
func Decode(encoding string, body []byte) ([]byte, error) {
	return AppendDecoded(make([]byte, 0, len(body)), encoding, body)
}

// AppendDecoded is Decode into a buffer of the caller's.
func AppendDecoded(b []byte, encoding string, body []byte) ([]byte, error) {
	if isIdentity(encoding) {
		return append(b, body...), nil
	}
	decoder, err := newDecoder(encoding)
	if err == nil {
		b, _, err = transform.Append(decoder, b, body)
	}
	return b, err
}

// IsEncoded reports whether the part's content differs from its body as it lies in the mail.
func (p *Part) IsEncoded() bool { return !isIdentity(p.Encoding) }

func isIdentity(encoding string) bool {
	return slices.Contains([]string{"7bit", "8bit", "binary", "7-bit", "8-bit"}, encoding)
}

func newDecoder(encoding string) (transform.Transformer, error) {
	switch encoding {
	case "base64":
		return &base64Decoder{}, nil
	case "quoted-printable":
		return quotedPrintableDecoder{}, nil
	}
	return nil, ErrUnknownEncoding
}

// base64Decoder ignores what is not in the alphabet, and starts afresh after padding.
type base64Decoder struct{ bits, count uint }

var base64Values = func() (values [256]int8) {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	for c := range values {
		values[c] = int8(bytes.IndexByte([]byte(alphabet), byte(c)))
	}
	return values
}()

func (d *base64Decoder) Reset() { d.count = 0 }

func (d *base64Decoder) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for i, c := range src {
		if written == len(dst) {
			return written, i, transform.ErrShortDst
		}
		if value := base64Values[c]; value >= 0 {
			d.bits, d.count = d.bits<<6|uint(value), d.count+6
		} else if c == '=' {
			d.Reset()
		}
		if d.count >= 8 {
			d.count -= 8
			dst[written] = byte(d.bits >> d.count)
			written++
		}
	}
	return written, len(src), nil
}

// quotedPrintableDecoder passes on what is not a valid escape.
type quotedPrintableDecoder struct{ transform.NopResetter }

// maxPadding is how much white space before a line end is recognised as the transport's.
const maxPadding = 80

func (quotedPrintableDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		plain := copy(dst[written:], literalText(src[read:]))
		if written, read = written+plain, read+plain; read == len(src) {
			break
		}
		const lookAhead = len("=\r\n") + maxPadding
		rest := src[read:min(len(src), read+lookAhead)]
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		} else if len(rest) < lookAhead && !atEOF {
			return written, read, transform.ErrShortSrc
		}
		if n := ignorable(rest, len(rest) < lookAhead); n > 0 {
			read += n
			continue
		}
		dst[written] = rest[0]
		if rest[0] == '=' && len(rest) >= 3 {
			if n, _ := hex.Decode(dst[written:], rest[1:3]); n == 1 {
				read += 2
			}
		}
		written, read = written+1, read+1
	}
	return written, read, nil
}

// literalText returns a beginning of text that stands for itself.
func literalText(text []byte) []byte {
	text = text[:min(len(text), maxPadding)] // or a long run of spaces is scanned again for each
	for i, c := range text {
		if c == '=' || c == '\n' {
			text = text[:i]
			break
		}
	}
	return bytes.TrimRight(text, " \t\r")
}

// ignorable returns the size of the soft line break, or the padding of a line, that text begins with.
func ignorable(text []byte, last bool) int {
	if c := text[0]; c != '=' && c != ' ' && c != '\t' {
		return 0
	}
	rest := bytes.TrimLeft(text[1:], " \t")
	after, endsLine := bytes.CutPrefix(bytes.TrimPrefix(rest, []byte("\r")), []byte("\n"))
	switch {
	case endsLine && text[0] == '=':
		return len(text) - len(after)
	case endsLine, last && len(rest) == 0:
		return len(text) - len(rest)
	}
	return 0
}
