package imapout

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestFetchItems(t *testing.T) {
	const header, body = "Subject: Hallo\r\nX-Folded: a\r\n b\r\n\r\n", "Text\r\n"
	c := newRig(t).inbox(header+body, nestedMail)
	c.ok("EXAMINE INBOX")
	const basic = `("text" "plain" ("charset" "us-ascii") NIL NIL "7bit" 6 1`
	for items, want := range map[string]string{
		"ENVELOPE":                                  `ENVELOPE (NIL "Hallo" NIL NIL NIL NIL NIL NIL NIL NIL)`,
		"(BODY BODYSTRUCTURE)":                      "BODYSTRUCTURE " + basic + " NIL NIL NIL NIL) BODY " + basic + ")",
		"(rfc822.text BODY[TEXT] RFC822)":           "RFC822.TEXT " + served(body) + " BODY[TEXT] " + served(body) + " RFC822 " + served(header+body),
		"(RFC822.SIZE RFC822.HEADER)":               "RFC822.SIZE 41 RFC822.HEADER " + served(header),
		"BODY[HEADER.FIELDS (x-folded BODY)]":       "BODY[HEADER.FIELDS (x-folded BODY)] " + served("X-Folded: a\r\n b\r\n\r\n"),
		`BODY[HEADER.FIELDS.NOT ("X-Folded")]<9.5>`: "BODY[HEADER.FIELDS.NOT (X-Folded)]<9> " + served("Hallo"),
		"(BODY[1]<2.999> BODY[]<41.1>)":             "BODY[1]<2> " + served("xt\r\n") + " BODY[]<41> " + served(""),
		"(BODY[2] BODY[1.1] BODY[1.TEXT] BODY[0])":  "BODY[2] {0}\r\n BODY[1.1] {0}\r\n BODY[1.TEXT] {0}\r\n BODY[0] {0}\r\n",
	} {
		c.expect("FETCH 1 "+items, "* 1 FETCH ("+want+")")
	}
	c.ends("FETCH 1 ("+strings.Repeat("BODY[HEADER.FIELDS (To)] ", maxFieldSelections+1)+"UID)", "NO [LIMIT]")
	c.expect("FETCH 2 (BINARY[2]<3.3> BINARY[1.1] BINARY.SIZE[2])",
		"* 2 FETCH (BINARY[2]<3> ~"+served("F\x00\x01")+" BINARY[1.1] ~"+served("Gr\xfc\xdfe aus der Hauptstra\xdfe")+" BINARY.SIZE[2] 8)")
}

func TestFetchMarksSeen(t *testing.T) {
	c := newRig(t).inbox("one", "Content-Transfer-Encoding: x-uuencode\r\n\r\ntwo")
	c.expect("FETCH 1 (BODY.PEEK[] BINARY.SIZE[1])", "* 1 FETCH (BODY[] "+served("one")+" BINARY.SIZE[1] 0)")
	c.expect("FETCH 1 BODY[]", `* 1 FETCH (UID 1 FLAGS (\Seen) BODY[] `+served("one")+")")
	c.expect("FETCH 1 BODY[]", "* 1 FETCH (BODY[] "+served("one")+")")
	c.ends("FETCH 2 BINARY.PEEK[1]", "NO [UNKNOWN-CTE]")
}

func TestMalformedMailIsServedAsItIs(t *testing.T) {
	mails := []string{
		"Subject: no body\r\n", crlf("Content-Type: multipart/mixed; boundary=b\n\n--b\n--b\n\n--b\nX: y\n--b--"),
		"Subject: bare\n\nLF\n", "Subject: bare\rCR\r\r", "no colon\r\nSubject: x\r\n\r\nbody", " folded first\r\n\r\n", "\n", "\x00\xff",
		"Subject: " + strings.Repeat("long ", 300_000) + "\r\n\r\nbody", "Content-Type: multipart/mixed\r\n\r\nno boundary",
		strings.Repeat("Content-Type: message/rfc822\r\n\r\n", 100), "From: <>, @, \"open\r\nTo: a:b:c;;\r\nContent-Type: /;=;\"\r\n\r\n",
	}
	r := newRig(t)
	c := r.inbox(mails...)
	for i, mail := range mails {
		items := parseFetch(t, c.ok(fmt.Sprintf("FETCH %d (RFC822.SIZE RFC822 RFC822.HEADER RFC822.TEXT)", i+1))[0])
		want := strings.ReplaceAll(mail, "\x00", "\x80")
		if items["RFC822.SIZE"].text != fmt.Sprint(len(mail)) || items["RFC822"].text != want ||
			items["RFC822.HEADER"].text+items["RFC822.TEXT"].text != want {
			t.Errorf("%.40q is served as %.200q", mail, items)
		}
		checkStructure(t, c, i+1)
	}
}

// checkStructure holds the size of each part in BODYSTRUCTURE against the bytes that are served for it.
func checkStructure(t *testing.T, c *client, number int) {
	t.Helper()
	items := parseFetch(t, c.ok(fmt.Sprintf("FETCH %d (ENVELOPE BODYSTRUCTURE)", number))[0])
	if envelope := items["ENVELOPE"]; len(envelope.list) != 10 {
		t.Errorf("envelope %v", envelope)
	}
	for section, part := range leaves(items["BODYSTRUCTURE"], "") {
		body := parseFetch(t, c.ok(fmt.Sprintf("FETCH %d BODY.PEEK[%s]", number, section))[0])["BODY["+section+"]"].text
		if part.list[6].text != fmt.Sprint(len(body)) ||
			part.list[0].text == "text" && part.list[7].text != fmt.Sprint(strings.Count(body, "\n")) {
			t.Errorf("part %s is described as %v, but is %.200q", section, part, body)
		}
	}
}

func FuzzStructure(f *testing.F) {
	for _, mail := range oddMails {
		f.Add(mail)
	}
	r := newRig(f)
	f.Fuzz(func(t *testing.T, mail string) {
		c := dial(t, r.addr).login(r.accountWith(mail))
		c.ok("SELECT Vorlagen")
		checkStructure(t, c, 1)
	})
}

func TestDamagedMailDoesNotHoldBackOthers(t *testing.T) {
	r := newRig(t)
	r.damaged = true
	r.deliver("damaged")
	inbox := must(r.account.Folder("INBOX"))
	file := must(inbox.Open(inbox.Snapshot().Find(1)))
	succeed(t, errors.Join(file.Close(), os.Truncate(file.Name(), 3)))
	c := r.inbox("sound")
	got := c.ends("UID FETCH 1:* BODY.PEEK[]", "NO [CORRUPTION]")
	if want := []string{"* 2 FETCH (UID 2 BODY[] " + served("sound") + ")"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	c.expect("SEARCH TEXT d", "* SEARCH 2")
}
