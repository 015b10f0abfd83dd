package mimetree

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"mime/multipart"
	"net/textproto"
	"strings"
	"testing"
	"testing/iotest"

	"eeb-proxy/internal/mail/rawmail"
)

const mixed = "Content-Type: multipart/mixed; boundary=b\n\n"

// scan returns the tree of a mail, and fails unless it keeps the promises of Part.
func scan(t *testing.T, mail string) (root *Part, parts int) {
	t.Helper()
	root, err := Scan(strings.NewReader(mail))
	if err != nil || root.Start != 0 || root.End != int64(len(mail)) {
		t.Fatalf("root %+v of %d bytes: %v", root, len(mail), err)
	}
	if start, err := BodyStart(strings.NewReader(mail)); err != nil || start != root.BodyStart {
		t.Fatalf("BodyStart is %d, want %d: %v", start, root.BodyStart, err)
	}
	var check func(p *Part, from, to int64, depth int)
	check = func(p *Part, from, to int64, depth int) {
		parts++
		if from > p.Start || p.Start > p.BodyStart || p.BodyStart > p.End || p.End > to || depth > rawmail.MaxDepth ||
			p.Lines != int64(strings.Count(mail[p.BodyStart:p.End], "\n")) ||
			(p.Type == "multipart") != (len(p.Children) > 0) || (p.Type+"/"+p.Subtype == "message/rfc822") != (p.Message != nil) {
			t.Fatalf("part %+v in [%d, %d) at depth %d", p, from, to, depth)
		}
		next := p.BodyStart
		for _, child := range p.Children {
			check(child, next, p.End, depth+1)
			next = child.End
		}
		if p.Message != nil {
			check(p.Message, p.BodyStart, p.End, depth+1)
		}
	}
	check(root, 0, root.End, 0)
	return root, parts
}

func outline(p *Part, mail string) string {
	inner := p.Children
	if p.Message != nil {
		inner = []*Part{p.Message}
	}
	if inner == nil {
		return fmt.Sprintf("%s%q", p.Subtype, mail[p.BodyStart:p.End])
	}
	var parts []string
	for _, child := range inner {
		parts = append(parts, outline(child, mail))
	}
	return p.Subtype + "(" + strings.Join(parts, " ") + ")"
}

var outlines = map[string]string{
	"":                                   `plain""`,
	"no colon\r\nContent-Type: a/B\n\nx": `b"x"`,
	"Content-Type: nonsense\n\nx":        `plain"x"`,
	"content-type :\n\ttext/html\n\nx":   `html"x"`,
	mixed + "before\n--b\n\none\n--b \r\n\r\ntwo\r\n\r\n--b--\n--b\n\nafter":                `mixed(plain"one" plain"two\r\n")`,
	mixed + "--b\n\n--bb\n x--b\n--b-\n--b--":                                               `mixed(plain"--bb\n x--b\n--b-")`,
	mixed + "--b\n--b\nContent-Type: a/b\n--b\n\nopen\n":                                    `mixed(plain"" b"" plain"open\n")`,
	mixed + "no delimiter":                                                                  `mixed(plain"no delimiter")`,
	"Content-Type: multipart/mixed\n\n--\n\nx":                                              `mixed(plain"--\n\nx")`,
	mixed + "--b\n" + mixed + "--b\n\nin\n--b--\n--b\n\nout\n--b--":                         `mixed(mixed(plain"in") plain"out")`,
	mixed + "--b\nContent-Type: multipart/digest; boundary=c\n\n--c\n\n\nmail\n--b\n\nnext": `mixed(digest(rfc822(plain"mail")) plain"next")`,
	"Content-Type: multipart/mixed; boundary=--=_a:b\n\n----=_a:b\n\nx":                     `mixed(plain"x")`,
}

func TestScan(t *testing.T) {
	for mail, want := range outlines {
		if root, _ := scan(t, mail); outline(root, mail) != want {
			t.Errorf("%q:\n got %s\nwant %s", mail, outline(root, mail), want)
		}
	}
}

func TestLinesLongerThanTheBuffer(t *testing.T) {
	for size := 64<<10 - 3; size < 64<<10+3; size++ {
		long := strings.Repeat("x", size)
		for _, body := range []string{long, long + "--b"} {
			mail := mixed + "--b\r\nX: " + long[3:] + "\r\nContent-Type: a/b\r\n\r\n" + body + "\r\n--b--"
			if root, _ := scan(t, mail); outline(root, mail) != fmt.Sprintf("mixed(b%q)", body) {
				t.Errorf("lines of %d bytes give %+v", size, root.Children[0])
			}
		}
	}
}

func TestLimits(t *testing.T) {
	if _, parts := scan(t, strings.Repeat("Content-Type: message/rfc822\n\n", 1000)); parts != rawmail.MaxDepth+1 {
		t.Errorf("deep nesting gives %d parts", parts)
	}
	for _, part := range []string{"--b\n", "--b\nContent-Type: multipart/mixed\n\n", "--b\nContent-Type: message/rfc822\n\n"} {
		if _, parts := scan(t, mixed+strings.Repeat(part, 2*maxParts)); parts < maxParts-1 || parts > maxParts+rawmail.MaxDepth {
			t.Errorf("%q over and over gives %d parts", part, parts)
		}
	}
}

func TestReadErrorIsReported(t *testing.T) {
	broken := errors.New("broken")
	if _, err := Scan(io.MultiReader(strings.NewReader(mixed+"--b\n"), iotest.ErrReader(broken))); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestFindsWhatTheStandardLibraryWrote(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var write func(depth int) (contentType, body, want string)
	write = func(depth int) (contentType, body, want string) {
		var text strings.Builder
		if depth > 3 || random.IntN(3) == 0 {
			for range random.IntN(6) {
				text.WriteString([]string{"\r\n", "\n", "--", "text", "Content-Type: a/b"}[random.IntN(5)])
			}
			return "text/plain", text.String(), fmt.Sprintf("plain%q", text.String())
		}
		w := multipart.NewWriter(&text)
		var parts []string
		for range 1 + random.IntN(3) {
			contentType, body, want := write(depth + 1)
			part, _ := w.CreatePart(textproto.MIMEHeader{"Content-Type": {contentType}})
			_, _ = io.WriteString(part, body)
			parts = append(parts, want)
		}
		_ = w.Close()
		return w.FormDataContentType(), text.String(), "form-data(" + strings.Join(parts, " ") + ")"
	}
	for range 300 {
		contentType, body, want := write(0)
		mail := "Content-Type: " + contentType + "\r\n\r\n" + body
		if root, _ := scan(t, mail); outline(root, mail) != want {
			t.Fatalf("%q:\n got %s\nwant %s", mail, outline(root, mail), want)
		}
	}
}

func FuzzScan(f *testing.F) {
	for mail := range outlines {
		f.Add(mail)
	}
	f.Fuzz(func(t *testing.T, mail string) { scan(t, mail) })
}
