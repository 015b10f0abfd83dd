package smtpin

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/emersion/go-smtp"
)

func FuzzDottedMail(f *testing.F) {
	for _, seed := range []string{"", ".", "..\r\n.\r\n.a", "a\n.\nb\r.\r\n.\r", "a\r\r\n.\r\r", strings.Repeat("a.\r\n.", 100)} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(3))
	}
	f.Fuzz(func(t *testing.T, mail string, readFirst uint8) {
		const rest = ".\r\nQUIT\r\n"
		mail += "\r\n"
		stuffed := strings.ReplaceAll("\r\n"+mail, "\r\n.", "\r\n..")[2:]
		for _, split := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.HalfReader} {
			open := func(wire string) *dottedMail {
				return newDottedMail(bufio.NewReaderSize(split(strings.NewReader(wire)), 16))
			}
			if got, err := io.ReadAll(split(open(stuffed + rest))); err != nil || string(got) != mail {
				t.Fatalf("read %q, %v", got, err)
			}
			if _, err := io.ReadAll(open(stuffed + ".\r")); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Fatalf("a mail that was cut off gave %v", err)
			}
			abandoned := open(stuffed + rest)
			_, _ = abandoned.Read(make([]byte, readFirst))
			abandoned.skipRest()
			if left, _ := io.ReadAll(abandoned.wire); string(left) != rest {
				t.Fatalf("go-smtp is left with %q", left)
			}
		}
	})
}

func TestTheSizeLimitIsExact(t *testing.T) {
	for room, want := range map[int64]error{5: nil, 4: smtp.ErrDataTooLarge} {
		mail := newDottedMail(bufio.NewReader(strings.NewReader("abc\r\n.\r\n")))
		mail.room = room
		if _, err := io.ReadAll(mail); !errors.Is(err, want) {
			t.Errorf("with room for %d bytes: %v", room, err)
		}
	}
}

func TestACommandMayFollowTheDotAtOnce(t *testing.T) {
	c := newRig(t, &module{}, nil).dial().startTLS().logIn().address("b@b.example")
	c.say("DATA", "354")
	c.say(plainMail+".\r\nQUIT", "250")
	c.expect("221")
}
