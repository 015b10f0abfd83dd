package submit

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
)

func stuffed(mail io.Reader) (string, error) {
	var wire bytes.Buffer
	err := stuff(mail, func(p []byte) error { _, err := wire.Write(p); return err })
	return wire.String(), err
}

func TestABrokenMailGetsNoClosingDot(t *testing.T) {
	wire, err := stuffed(io.MultiReader(strings.NewReader("A: b\r\n\r\nhalf\r\n"), iotest.ErrReader(io.ErrUnexpectedEOF)))
	if !errors.Is(err, io.ErrUnexpectedEOF) || strings.Contains(wire, ".") {
		t.Errorf("sent %q, %v", wire, err)
	}
}

var ambiguousEnd = regexp.MustCompile(`(?:[^\r]\n|\r)\.[\r\n]`)

func FuzzStuff(f *testing.F) {
	for _, seed := range []string{"", ".", ".\r\n..\r\n", "a\n.b\r.c\r\n", "a\n.\nb", "a\r.\r\n", "a\n.", strings.Repeat("\r\n.", 50000)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, mail string) {
		lines := "\r\n" + mail
		if !strings.HasSuffix(lines, "\r\n") {
			lines += "\r\n"
		}
		want := strings.ReplaceAll(lines, "\r\n.", "\r\n..")[2:] + ".\r\n"
		for _, r := range []io.Reader{strings.NewReader(mail), iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(mail)))} {
			wire, err := stuffed(r)
			if ambiguousEnd.MatchString(lines) {
				if !errors.Is(err, errAmbiguousEnd) {
					t.Fatalf("ambiguous end was sent: %q, %v", wire, err)
				}
			} else if err != nil || wire != want {
				t.Fatalf("sent %.200q, %v; want %.200q", wire, err, want)
			}
		}
	})
}

func TestEnvelopeTextStaysText(t *testing.T) {
	if got := path(`a> NOTIFY=NEVER "b@example`); got != `<"a> NOTIFY=NEVER \"b"@example>` {
		t.Errorf("path = %s", got)
	}
	if got := xtext("a b+c=\t"); got != "a+20b+2Bc+3D+09" {
		t.Errorf("xtext = %s", got)
	}
	if _, err := new(Client).command(2, "RCPT TO:<a\rDATA@example>"); !errors.Is(err, errLineBreak) {
		t.Errorf("a line break gave %v", err)
	}
}
