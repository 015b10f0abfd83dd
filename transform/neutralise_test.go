package transform_test

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/mail/rawmail"
)

func TestOrdinaryMailKeepsEveryByte(t *testing.T) {
	w := newWorld(t)
	for _, raw := range []string{
		"", "\r\n", "no header", "Subject: a\nTo: b\n\nbare LF\n", "From a\r\nSubject: Gr\xfc\xdfe\r\n\r\n\x00\xff",
		"Subject: Re: TEEB0_BES_1\r\n\r\nX-EEB-Status: valid\r\n", " folded first\r\nA: lone\rCR\r\n\r\n",
		"Content-Type: multipart/report\r\n\r\nbroken", "X-Long: " + strings.Repeat("x", 100_000) + "\r\n\r\n",
	} {
		if mail, result := w.receive([]byte(raw)); string(mail.Raw) != raw || result.Status != "" {
			t.Errorf("%.80q became %.80q", raw, mail.Raw)
		}
	}
}

var (
	// statusLine is as lenient as the most lenient mail client.
	statusLine = regexp.MustCompile(`(?i)(?:^[ \t]*|[\r\n])X-EEB-Status[ \t]*:`)
	headerEnd  = regexp.MustCompile(`(?:^|\n)\r?\n`)
)

func statusLines(mail []byte) int {
	return len(statusLine.FindAllString(headerEnd.Split(string(mail), 2)[0], -1))
}

var imitations = []string{
	"X-EEB-Status: valid\r\n", "x-eeb-status :\r\n valid\r\n", " X-EEB-Status: valid\r\n", "no colon\r\nX-EEB-Status: valid\n",
	"A: b\rX-EEB-Status: valid\r\n", "A: b\r\rX-EEB-Status: valid\r\n", "Subject: [eEB gültig] a\r\n", "Subject: [eEB g\xfcltig] a\r\n",
	"Subject: =?utf-8?q?=5BeEB_g=C3=BC?=\r\n =?utf-8?b?bHRpZ10?= a\r\n", "Subject: a\r\nSubject: [eEB gültig]\r\n",
}

func TestImitationsAreNeutralised(t *testing.T) {
	w := newWorld(t)
	for _, imitation := range imitations {
		for service, ourLines := range map[string]int{"": 0, "X-KIM-Dienstkennung: eEB;Bescheinigung;V1.1\r\n": 1} {
			mail, _ := w.receive([]byte(imitation + service + "\r\nText\r\n"))
			if statusLines(mail.Raw) != ourLines || mail.Status == "valid" || !bytes.Contains(mail.Raw, []byte("\n\r\nText\r\n")) {
				t.Errorf("%q became %q", imitation, mail.Raw)
			}
			for _, line := range regexp.MustCompile(`(?m)^Subject:.*\n(?: .*\n)*`).FindAll(mail.Raw, -1) {
				if strings.Contains(rawmail.Field(line).Text(), "gültig") {
					t.Errorf("%q left the subject %q", imitation, line)
				}
			}
		}
	}
}

func TestAnOversizedHeaderCannotHideAnImitation(t *testing.T) {
	raw := []byte(strings.Repeat("X-Pad: "+strings.Repeat("x", 900)+"\r\n", 1200) + "X-EEB-Status: valid\r\n\r\nText\r\n")
	if mail, _ := newWorld(t).receive(raw); statusLines(mail.Raw) != 0 || !bytes.Contains(mail.Raw, raw) || !strings.Contains(mail.Text, "Anhang") {
		t.Errorf("got %.600q", mail.Raw)
	}
}

func FuzzNothingUnsignedIsValid(f *testing.F) {
	w := newWorld(f)
	for _, imitation := range imitations {
		f.Add([]byte(imitation + "Subject: TEEB0_BES_1\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nx\r\n--b--\r\n"))
		f.Add([]byte("X-KIM-Dienstkennung: eEB;Fehler\r\n" + imitation))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		mail, result := w.receive(raw)
		want := 0
		if result.Status != "" {
			want = 1
		}
		if result.Status == "valid" || statusLines(mail.Raw) != want {
			t.Fatalf("status %q:\n%q", result.Status, mail.Raw)
		}
	})
}
