package mailtext

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

var reader = Reader{
	Claim:      func(p Part) bool { return strings.HasPrefix(string(p.Body), "claimed") },
	BeginsAnew: func(line string) bool { return strings.Contains(line, ":") },
	MaxSize:    1 << 10,
}

func TestRead(t *testing.T) {
	for mail, want := range map[string]string{
		"Content-Type: text/plain; charset=iso-8859-1\n\nGr\xfc\xdfe\r\n":                  "Grüße\n",
		"Content-Type: text/plain; format=flowed\n\none \ntwo \nlabel: three":              "one two \nlabel: three\n",
		"Content-Type: text/plain\n\nclaimed":                                              "",
		"Content-Type: text/html\n\n<p>a<br>b</p><p>c</p>":                                 "\ta\nb\n\tc",
		"Content-Type: text/html\n\n<p class=MsoNormal>a<p style='margin:0'>b<s>c</s>":     "a\nb",
		"Content-Type: text/html\n\n<table><tr><td><p>a<td><p>b</table>":                   "a\tb\t\n",
		"Content-Type: text/html\n\na<blockquote>b</blockquote><div class=moz-signature>c": "a\n>\n--\nc",
	} {
		if text, err := reader.Read([]byte(mail)); err != nil || text.Rich != want || text.Plain != want {
			t.Errorf("%q: got %+v, %v", mail, text, err)
		}
	}
}

func TestOwnLines(t *testing.T) {
	for text, want := range map[string][]string{
		"a<tel:1>\n[cid:logo]":                                    {"a", ""},
		"Am 1.12.26 um 9:00 schrieb Anna:\n> b\nc":                {rule, "", "c"},
		"a\nVon: Anna\nGesendet: Montag\nb":                       {"a"},
		"Notiz: die Tochter schrieb uns:\n-- Original Message --": {"Notiz: die Tochter schrieb uns:"},
	} {
		if got, _ := OwnLines(text); !slices.Equal(got, want) {
			t.Errorf("%q: got %q", text, got)
		}
	}
}

func TestVisible(t *testing.T) {
	if got := Visible("Mu\u0308ller\u200b \u0308\uf020\u00a0"); got != "Mu\u0308ller[U+200B] [U+0308][U+F020][U+00A0]" {
		t.Errorf("got %q", got)
	}
}

func FuzzTextIsUTF8(f *testing.F) {
	f.Add([]byte("Content-Type: text/html; charset=utf-16\n\n<p>Gr\xfc\xdfe<td>"))
	f.Fuzz(func(t *testing.T, mail []byte) {
		text, _ := reader.Read(mail)
		if lines, _ := OwnLines(text.Rich); !utf8.ValidString(text.Plain + strings.Join(lines, "")) {
			t.Errorf("got %+v", text)
		}
	})
}
