package transform

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"

	"eeb-proxy/internal/base/ber"
	"eeb-proxy/internal/mail/mimetree"
)

// signedDataOID stands near the start of every CMS signature (RFC 5652, 5.1).
const signedDataOID = "\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02"

// containerIn returns the container that a part's body begins with, and how much of body it takes.
func containerIn(encoding string, body []byte) (container []byte, size int) {
	if encoding != "base64" {
		content, _ := mimetree.Decode(encoding, body)
		return wholeContainer(content), len(body)
	}
	digits, size := leadingBase64(body, len(body))
	content := decodeDigits(digits)
	// Gateways append footers, whose letters look like more base64.
	if n := ber.Size(content); n > 0 && beginsContainer(content) {
		if _, end := leadingBase64(body, base64.RawStdEncoding.EncodedLen(n)); end == len(body) || !isBase64Digit(body[end]) {
			return content[:n], end
		}
	}
	return wholeContainer(content), size
}

// wholeContainer returns data in binary if it is a container, and otherwise nil.
// Some systems save the Konnektor's base64 or PEM as it is.
func wholeContainer(data []byte) []byte {
	if text := bytes.TrimSpace(data); bytes.HasPrefix(text, []byte("-----BEGIN ")) && bytes.Count(text, []byte("-----")) == 4 {
		if block, rest := pem.Decode(text); block != nil && len(rest) == 0 && len(block.Headers) == 0 {
			data = block.Bytes
		}
	} else if bytes.HasPrefix(text, []byte("MI")) {
		if decoded, err := base64.StdEncoding.AppendDecode(nil, text); err == nil {
			data = decoded
		}
	}
	if !beginsContainer(data) {
		return nil
	}
	return data
}

func beginsContainer(data []byte) bool {
	const tagsAndLengths = 8
	start := data[:min(len(data), tagsAndLengths+len(signedDataOID))]
	return bytes.HasPrefix(start, []byte{byte(ber.Sequence)}) && bytes.Contains(start, []byte(signedDataOID))
}

// leadingBase64 returns at most limit digits, up to the first byte that is neither one nor white space.
// end is the offset behind the last digit.
func leadingBase64(text []byte, limit int) (digits []byte, end int) {
	for i, c := range text {
		switch {
		case len(digits) < limit && isBase64Digit(c):
			digits, end = append(digits, c), i+1
		case c != ' ' && c != '\t' && c != '\r' && c != '\n':
			return digits, end
		}
	}
	return digits, end
}

func isBase64Digit(c byte) bool {
	return 'A' <= c && c <= 'Z' || 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c == '+' || c == '/'
}

// maxFooter is what 1,000 letters decode to. It is less than any signed eEB, however well packed.
const maxFooter = 750

// withoutFooter returns a body's content less the bytes that a gateway's footer behind its base64 decodes to.
func withoutFooter(encoding string, body, content []byte) []byte {
	if encoding != "base64" {
		return content
	}
	digits, end := leadingBase64(body, len(body))
	if rest := bytes.TrimSpace(body[end:]); len(rest) > 0 && rest[0] != '=' && !bytes.ContainsAny(body[end:][:1], "\r\n") {
		// The last line is no base64, though it begins like it.
		digits, _ = leadingBase64(body[:bytes.LastIndexByte(body[:end], '\n')+1], len(body))
	}
	if own := decodeDigits(digits); len(content)-len(own) <= maxFooter {
		return own
	}
	return content
}

func decodeDigits(digits []byte) []byte {
	decoded, _ := base64.RawStdEncoding.AppendDecode(nil, digits) // Only a lone last digit can be wrong.
	return decoded
}
