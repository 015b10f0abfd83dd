package pop3

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func encode(mail []byte, pieceSize int) []byte {
	var wire bytes.Buffer
	w := newDotWriter(bufio.NewWriter(&wire))
	for piece := range slices.Chunk(mail, pieceSize) {
		_, _ = w.Write(piece)
	}
	_ = w.Close()
	return wire.Bytes()
}

// terminated is a mail as POP3 can carry it.
func terminated(mail string) string {
	if mail == "" || strings.HasSuffix(mail, "\r\n") {
		return mail
	}
	return mail + "\r\n"
}

func TestEncoding(t *testing.T) {
	for mail, want := range map[string]string{
		"":             ".\r\n",
		"a":            "a\r\n.\r\n",
		"a\n":          "a\n\r\n.\r\n",
		".":            "..\r\n.\r\n",
		"a\r\n.\r\n":   "a\r\n..\r\n.\r\n",
		"a\n.\nb\r\n":  "a\n..\nb\r\n.\r\n",
		"a\r.\x00\r\n": "a\r.\x00\r\n.\r\n",
	} {
		if got := encode([]byte(mail), 100); string(got) != want {
			t.Errorf("%q is sent as %q, want %q", mail, got, want)
		}
	}
}

// A server that knows only CRLF as a line end doubles no dot after a bare LF.
func TestUndoubledDotsEndNothing(t *testing.T) {
	for _, mail := range []string{"a\n.\r\n+OK\r\n", "a\n.\nb\r\n", "a\r\n.\nb\r\n", "a\r.\r\nb\r\n", "a\n.b\r\n"} {
		var got bytes.Buffer
		if err := copyDotted(&got, bufio.NewReader(strings.NewReader(mail+terminator))); err != nil || got.String() != mail {
			t.Errorf("%q arrives as %q, %v", mail, &got, err)
		}
	}
}

func checkRoundTrip(t *testing.T, mail []byte, pieceSize int) {
	const next = "+OK next\r\n"
	wire := encode(mail, pieceSize)
	for _, wrap := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.HalfReader} {
		r := bufio.NewReaderSize(wrap(strings.NewReader(string(wire)+next)), 16)
		var got bytes.Buffer
		err := copyDotted(&got, r)
		if rest, _ := io.ReadAll(r); err != nil || got.String() != terminated(string(mail)) || string(rest) != next {
			t.Fatalf("%q arrives as %q, leaving %q, %v", mail, &got, rest, err)
		}
	}
	cut := wire[:pieceSize%len(wire)]
	if err := copyDotted(io.Discard, bufio.NewReader(bytes.NewReader(cut))); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Fatalf("the cut transfer %q gives %v", cut, err)
	}
}

func TestRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(19, 39))
	const alphabet = "..\r\n\na\x00"
	for range 5000 {
		mail := make([]byte, random.IntN(40))
		for i := range mail {
			mail[i] = alphabet[random.IntN(len(alphabet))]
		}
		checkRoundTrip(t, mail, 1+random.IntN(50))
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte("a\r\n.\r\n..\n.\r"), uint8(3))
	f.Fuzz(func(t *testing.T, mail []byte, piece uint8) { checkRoundTrip(t, mail, 1+int(piece)) })
}

func TestTop(t *testing.T) {
	long := strings.Repeat("x", 4096) + "\r\n" // its line end alone fills the next read
	for _, c := range []struct {
		mail  string
		lines int
		want  string
	}{
		{"A: b\r\n\r\n1\r\n2\r\n", 0, "A: b\r\n\r\n"},
		{"A: b\n\n1\n\n3\n", 2, "A: b\n\n1\n\n"},
		{"A: b\r\n\r\n1", 9, "A: b\r\n\r\n1"},
		{"no body", 0, "no body"},
		{long + "A: b\r\n\r\n" + long + "2\r\n", 1, long + "A: b\r\n\r\n" + long},
	} {
		var got bytes.Buffer
		if err := CopyTop(&got, strings.NewReader(c.mail), c.lines); err != nil || got.String() != c.want {
			t.Errorf("TOP %d of %.20q: %d bytes, want %d; %v", c.lines, c.mail, got.Len(), len(c.want), err)
		}
	}
}
