package mimetree

import (
	"encoding/base64"
	"io"
	"mime/quotedprintable"
	"strings"
	"testing"
)

func decode(t *testing.T, encoding, body string) string {
	t.Helper()
	r, err := (&Part{Encoding: encoding, End: int64(len(body))}).Content(strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	if inMemory, err := Decode(encoding, []byte(body)); err != nil || string(inMemory) != string(content) {
		t.Errorf("Decode gives %q, %v, and Content %q", inMemory, err, content)
	}
	return string(content)
}

func TestContentReadsOverFaults(t *testing.T) {
	for _, c := range []struct{ encoding, body, want string }{
		{"base64", "YQ==\r\nYmM=!\r\n Z\r\nA", "abcd"},
		{"quoted-printable", "a=3Db=c3=A4 =\r\nc= \t\nd \t\r\n1 = 2=G0=4", "a=bä cd\r\n1 = 2=G0=4"},
		{"quoted-printable", "end=", "end"},
		{"8bit", "=3D", "=3D"},
	} {
		if got := decode(t, c.encoding, c.body); got != c.want {
			t.Errorf("%s %q gives %q, want %q", c.encoding, c.body, got, c.want)
		}
	}
}

// FuzzContent decodes what the standard library has encoded, and then the input as it is.
func FuzzContent(f *testing.F) {
	f.Add("Grüße = \x00 \r\n\t", uint8(255))
	f.Fuzz(func(t *testing.T, piece string, times uint8) {
		data := strings.Repeat(piece, int(times)) // long enough to span buffers
		var quoted strings.Builder
		w := quotedprintable.NewWriter(&quoted)
		w.Binary = true
		_, _ = io.WriteString(w, data)
		_ = w.Close()
		for encoding, body := range map[string]string{
			"base64": base64.StdEncoding.EncodeToString([]byte(data)), "quoted-printable": quoted.String(),
		} {
			if got := decode(t, encoding, body); got != data {
				t.Errorf("%s gives %q", encoding, got)
			}
			if got := decode(t, encoding, data); len(got) > len(data) {
				t.Errorf("%s makes %q of it", encoding, got)
			}
		}
	})
}
