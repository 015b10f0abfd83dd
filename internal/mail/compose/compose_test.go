package compose

import (
	"mime"
	"net/mail"
	"strings"
	"testing"
)

func FuzzTextFieldReadsBack(f *testing.F) {
	for _, seed := range []string{
		"", " a", "a  b ", "plain", "[eEB gültig] TEEB0_BES_1", "a\r\nBcc: x", "=?utf-8?q?x?=", "\xff",
		strings.Repeat("ü", 200), strings.Repeat("x", 2000), strings.Repeat("word ", 300) + "end",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var m Mail
		m.TextField("Subject", text)
		for line := range strings.Lines(m.String()) {
			if len(line) > 100 || strings.ContainsFunc(line, func(r rune) bool { return r > '~' }) {
				t.Fatalf("bad line %q", line)
			}
		}
		parsed, err := mail.ReadMessage(strings.NewReader(m.String() + "\r\n"))
		if err != nil || len(parsed.Header) != 1 {
			t.Fatalf("%q: %v", m.String(), err)
		}
		if got, err := new(mime.WordDecoder).DecodeHeader(parsed.Header.Get("Subject")); err != nil || got != withoutControls(text) {
			t.Fatalf("%q reads back as %q, %v", m.String(), got, err)
		}
	})
}

func TestPlainWordsStaySearchable(t *testing.T) {
	var m Mail
	m.TextField("Subject", "[eEB gültig] TEEB0_BES_1")
	if !strings.HasSuffix(m.String(), "?= TEEB0_BES_1\r\n") {
		t.Errorf("got %q", m.String())
	}
}
