// Package notepad reads text files in whichever way Windows' editors have saved them.
package notepad

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
)

// ErrMixedCharsets is a file that is partly UTF-8, so that either reading would garble it.
var ErrMixedCharsets = lang.Errorf("has a character that is not UTF-8, unlike the rest: type the line anew, and save the file as UTF-8")

// Read returns a small file's text in UTF-8, with LF at the ends of lines.
func Read(path string) (string, error) {
	data, err := disk.ReadSmall(path)
	if err != nil {
		return "", err
	}
	var charset encoding.Encoding
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")), len(data) > 1 && data[1] == 0:
		charset = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")), len(data) > 1 && data[0] == 0:
		charset = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case utf8.Valid(data):
		charset = unicode.UTF8BOM
	case hasUTF8Letters(data):
		stray := bytes.IndexRune(data, utf8.RuneError)
		return "", lang.Errorf("%s: line %d: %w", path, 1+bytes.Count(data[:stray], []byte("\n")), ErrMixedCharsets)
	default:
		charset = charmap.Windows1252
	}
	data, err = charset.NewDecoder().Bytes(data)
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), err
}

// hasUTF8Letters finds a byte-order mark or an umlaut in UTF-8, which Windows-1252 would silently garble.
func hasUTF8Letters(data []byte) bool {
	return bytes.HasPrefix(data, []byte("\ufeff")) || bytes.ContainsFunc(data, func(r rune) bool { return 'À' <= r && r <= 'ÿ' })
}
