package draft

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"eeb-proxy/internal/base/civil"
)

// today is a Friday.
var today = civil.Date{Year: 2026, Month: 12, Day: 18}

// Two good drafts, and what describe makes of them.
const (
	knownText = "Kasse: 101575519\nKVNR: T029653290\nEinwilligung: ja\n"
	known     = "101575519|T029653290"
	newText   = "Kasse: 101575519\nNachname: Müller-Lüdenscheidt\nVorname: Jörg Peter\nGeburtsdatum: 05.01.1992\nPLZ: 01067\nEinwilligung: ja\n"
	newcomer  = "101575519|Jörg Peter|Müller-Lüdenscheidt|1992-01-05|01067"
)

// describe joins the fields that are set.
func describe(d Draft) string {
	p := d.Patient
	var set []string
	for _, value := range []string{
		d.IK, d.InsurerName, p.KVNR, p.Title, p.Given, p.Nobility, p.Particle, p.Family, p.BirthDate.String(), p.PostalCode, d.ServiceDate.String(),
	} {
		if value != "" {
			set = append(set, value)
		}
	}
	return strings.Join(set, "|")
}

func joined(problems []Problem) string {
	var texts []string
	for _, problem := range problems {
		texts = append(texts, problem.Text)
	}
	return strings.Join(texts, "\n")
}

// check wants mail to give the draft that want describes. If want begins with
// "!", the mail must be refused with each of the phrases that "!" separates.
func check(t *testing.T, mail, want string) {
	t.Helper()
	d, problems := Parse([]byte(mail), Reading{Today: today})
	all := joined(problems)
	phrases, refused := strings.CutPrefix(want, "!")
	ok := len(problems) == 0 && describe(d) == want
	if refused {
		ok = len(problems) > 0
		for phrase := range strings.SplitSeq(phrases, "!") {
			ok = ok && strings.Contains(all, phrase)
		}
	}
	if !ok {
		t.Errorf("%.700q\n got %s %s\nwant %s", mail, describe(d), all, want)
	}
}

func checkTexts(t *testing.T, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		check(t, plain(text), want)
	}
}

func leaf(contentType, body string, headers ...string) string {
	return strings.Join(append(headers, "Content-Type: "+contentType, "", body), "\r\n")
}

func plain(text string) string {
	return leaf("text/plain; charset=utf-8", strings.ReplaceAll(text, "\n", "\r\n"))
}

func rich(html string) string { return leaf("text/html; charset=utf-8", html) }

func encoded(contentType, body string, headers ...string) string {
	return leaf(contentType, base64.StdEncoding.EncodeToString([]byte(body)), append(headers, "Content-Transfer-Encoding: base64")...)
}

func attachment(contentType, filename, body string) string {
	return encoded(contentType, body, `Content-Disposition: attachment; filename="`+filename+`"`)
}

func multipart(subtype string, parts ...string) string {
	body := strings.Join(parts, "")
	boundary := fmt.Sprintf("b%d.", len(body))
	body = "--" + boundary + "\r\n" + strings.Join(parts, "\r\n--"+boundary+"\r\n") + "\r\n--" + boundary + "--\r\n"
	return leaf("multipart/"+subtype+"; boundary="+boundary, body)
}

// with returns text with another line in place of the one that has this label.
func with(text, label, line string) string {
	before, rest, _ := strings.Cut(text, label+":")
	_, after, _ := strings.Cut(rest, "\n")
	return before + line + "\n" + after
}
