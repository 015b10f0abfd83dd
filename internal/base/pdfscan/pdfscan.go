// Package pdfscan looks into a PDF far enough to tell a plain document from one that carries files.
// It goes by the bytes and not by the cross-reference table, so it also sees what a reader would repair.
package pdfscan

import (
	"bytes"
	"compress/zlib"
	"encoding/hex"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// The reasons to refuse a document.
var (
	ErrNoPDF      = errors.New("not a PDF")
	ErrAttachment = errors.New("the PDF has a file attached")
	ErrOpaque     = errors.New("the PDF is encrypted, or packed in a way that we do not read")
	ErrTooLarge   = errors.New("the PDF is too large when unpacked")
)

// maxStreams bounds the work. A report of a few pages has about ten.
const maxStreams = 1000

var (
	streamStart = regexp.MustCompile(`stream[ \t]*(?:\r\n?|\n)`)
	nameEscape  = regexp.MustCompile(`#[0-9A-Fa-f]{2}`)
	// The short name EF counts only with its value, as packed data has three such bytes now and then.
	attachment = regexp.MustCompile(`/(?:(?:EmbeddedFile|FileAttachment)\b|EF[\s\x00]*(?:<<|%[ -~]*[\r\n]|\d+\s+\d+\s+R))`)
	opaque     = regexp.MustCompile(`/(?:Encrypt|LZWDecode|ASCIIHexDecode|RunLengthDecode)\b`)
	beyondZlib = regexp.MustCompile(`/(?:Predictor|DecodeParms|DP|ASCII85Decode|A85|AHx|LZW|RL)\b`)
)

// IsPDF allows white space before the header, as readers do.
func IsPDF(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data, "\ufeff \t\r\n"), []byte("%PDF-"))
}

// Streams returns the unpacked content of a plain document's compressed streams, at most limit bytes in all.
func Streams(pdf []byte, limit int) ([][]byte, error) {
	if !IsPDF(pdf) {
		return nil, ErrNoPDF
	}
	texts := [][]byte{pdf}
	for i := 0; i < len(texts); i++ { // Streams hold objects too, and may be packed twice.
		if err := checkNames(texts[i]); err != nil {
			return nil, err
		}
		for _, packed := range packedIn(texts[i]) {
			content, read := inflate(packed, limit+1)
			if limit -= max(len(content), read); limit < 0 || len(texts) > maxStreams {
				return nil, ErrTooLarge
			}
			texts = append(texts, content)
		}
	}
	return texts[1:], nil
}

func checkNames(text []byte) error {
	text = nameEscape.ReplaceAllFunc(text, func(escape []byte) []byte {
		c, _ := hex.AppendDecode(nil, escape[1:]) // The pattern admits hex digits only.
		return c
	})
	switch {
	case attachment.Match(text):
		return ErrAttachment
	case opaque.Match(text), slices.ContainsFunc(streamStart.Split(string(text), -1), hidesObjects):
		return ErrOpaque
	}
	return nil
}

// hidesObjects reports whether the text before a stream announces objects that inflating alone does not lay bare.
func hidesObjects(dictionary string) bool {
	return strings.Contains(dictionary, "/ObjStm") && beyondZlib.MatchString(dictionary)
}

// packedIn returns the rest of text from each place where zlib data begins: at its start, or at a stream's.
func packedIn(text []byte) [][]byte {
	rests := [][]byte{text}
	for _, match := range streamStart.FindAllIndex(text, -1) {
		rests = append(rests, text[match[1]:])
	}
	return slices.DeleteFunc(rests, func(b []byte) bool {
		const deflate, checkModulus = 8, 31 // RFC 1950, 2.2
		return len(b) < 2 || b[0]&0x0f != deflate || (int(b[0])<<8|int(b[1]))%checkModulus != 0
	})
}

// inflate returns what comes before the first fault, as PDF readers do.
func inflate(packed []byte, limit int) (content []byte, read int) {
	source := bytes.NewReader(packed)
	if r, err := zlib.NewReader(source); err == nil {
		content, _ = io.ReadAll(io.LimitReader(r, int64(limit)))
	}
	return content, len(packed) - source.Len()
}
