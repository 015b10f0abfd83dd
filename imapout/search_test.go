package imapout

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// searches are answered alike by Dovecot.
var searches = map[string]string{
	"ALL": "1 2 3", "SEEN": "2", "UNSEEN UNDRAFT": "1 3", "KEYWORD ERLEDIGT": "2", "UNKEYWORD erledigt": "1 3",
	"2:*": "2 3", "UID 3,1": "1 3", "UID 9:*": "3", "NOT (2 SEEN)": "1 3", "OR 1 OR SEEN DELETED": "1 2",
	"LARGER 1000 SMALLER 2000": "1", "SINCE 5-Feb-2026": "2 3", "BEFORE 5-Feb-2026": "1", "ON 5-Feb-2026": "2",
	"SENTON 3-Feb-2026": "1", "SENTSINCE 4-Feb-2026 SENTBEFORE 5-Feb-2026 NOT 3": "2",
	"CHARSET UTF-8 SUBJECT " + sent("überweisung VOM Montag"): "1", "CHARSET UTF-8 FROM " + sent("JÜRGEN"): "1",
	"TO labor@": "1", "CC a@test": "1", "BCC a": "", `HEADER X-Empty ""`: "2", "HEADER Message-ID <1@test": "1",
	"CHARSET UTF-8 BODY " + sent("Hauptstraße"): "1", "CHARSET UTF-8 BODY " + sent("röntgen"): "1 2",
	"BODY eingebettet": "1", "BODY Montag": "", "TEXT Montag": "1", "TEXT Innen": "1", "BODY JVBER": "", "BODY Nadel": "3",

	"CHARSET ISO-8859-1 SUBJECT " + sent("\xdcberweisung"): "1", `CHARSET "iso-8859-15" SUBJECT ` + sent("5 \xa4"): "2",
	"CHARSET Windows-1252 OR SUBJECT " + sent("5 \x80") + " BODY " + sent("Gr\xfc\xdfe"): "1 2", "CHARSET US-ASCII TEXT Montag": "1",
	"CHARSET latin1 FROM " + sent("J\xfcrgen"): "1", `CHARSET cp1252 BODY "Gr` + "\xfc" + `"`: "1", "CHARSET ISO-8859-2 BODY " + sent("Stra\xdfe"): "1",
	"SMALLER 0": "", "NOT SMALLER 00": "1 2 3", "SMALLER 2000 (SMALLER 0)": "", "LARGER 0": "1 2 3",
	"OR SUBJECT SMALLER 1": "1", `NOT SUBJECT "SMALLER 0" NOT HEADER CHARSET x`: "1 2 3",
	`SUBJECT "Rechnung Labor"`: "2", `SUBJECT "RechnungLabor"`: "",
	"FROM kasse@b.test": "2", "FROM Zentrale": "2", "TO <a@b.test>": "2", "TO <labor@test.kim.telematik-test>": "1", "CC Team": "1",
	`FROM "Zentrale <kasse@b.test>"`: "2", "TO <a@b>": "",
}

func prepareSearches(c *client) {
	c.t.Helper()
	c.ok(`APPEND INBOX "04-Feb-2026 12:00:00 +0000" ` + sent(nestedMail))
	c.ok(`APPEND INBOX (\Seen erledigt) "05-Feb-2026 12:00:00 +0000" ` +
		sent(crlf("Date: 4 Feb 2026 00:10 +0100\nSubject: Rechnung\n\tLabor =?utf-8?q?5_=E2=82=AC?=\n"+
			"From: Zentrale <kasse (Eingang) @ (Ort) b.test>\nTo: a@b.test\nX-Empty:\nContent-Type: text/plain; charset=utf-8\n\nRo\u0308ntgen\n")))
	c.ok(`APPEND INBOX "06-Feb-2026 12:00:00 +0000" ` + sent("\r\n"+strings.Repeat("x", searchWindow+3)+"Nadel"))
	c.ok("SELECT INBOX")
}

func checkSearches(c *client) {
	c.t.Helper()
	for keys, want := range searches {
		c.expect("SEARCH "+keys, strings.TrimSpace("* SEARCH "+want))
	}
}

func TestSearch(t *testing.T) {
	c := newRig(t).login()
	prepareSearches(c)
	checkSearches(c)
	// Dovecot refuses dates before 1970.
	for _, keys := range []string{"BEFORE 1-Jan-0001", `SENTBEFORE "01-JAN-0001"`, "ON 31-Dec-0000", "NOT SINCE 1-Jan-0001"} {
		c.expect("SEARCH "+keys, "* SEARCH")
	}
	c.expect(`SEARCH TEXT "Rechnung  Labor"`, "* SEARCH 2")
	c.expect("SEARCH BODY HAUPTSTRASSE", "* SEARCH 1")
	c.expect(`SEARCH BODY "befund 1.pdf"`, "* SEARCH 1")
	c.expect("SEARCH SUBJECT "+sent("\xdcberweisung"), "* SEARCH 1")
	c.ends("SEARCH CHARSET Shift_JIS ALL", "NO [BADCHARSET]")

	c.ok("MOVE 1 Trash")
	c.expect("UID SEARCH 1", "* SEARCH 2")
	c.expect("UID SEARCH RETURN (MIN MAX COUNT ALL) ALL", `* ESEARCH (TAG "t") UID ALL 2:3 MIN 2 MAX 3 COUNT 2`)
	c.expect("SEARCH RETURN (MIN COUNT) DRAFT", `* ESEARCH (TAG "t") COUNT 0`)
	c.ok("SEARCH RETURN (SAVE MAX) ALL")
	c.expect("FETCH $ UID", "* 2 FETCH (UID 3)")
	c.expect("SEARCH RETURN (SAVE) SEEN")
	c.expect("SEARCH NOT $", "* SEARCH 2")
}

func TestSentDayDisregardsTimeAndZone(t *testing.T) {
	onBoth(t, func(_ *testing.T, login func() *client) {
		c := login()
		for _, date := range []string{
			"Tue, 3 Feb 2026 09:00:00", "Tue, 03 Feb 2026 09:00:00 +01:00", "3 Feb 26 09:00 MEZ", "Tue, 3 (4 Mar 2025) feb 2026 23:59:59 -1200",
		} {
			c.ok(`APPEND INBOX "01-Mar-2026 12:00:00 +0000" ` + sent("Date: "+date+"\r\n\r\n"))
		}
		c.ok("EXAMINE INBOX")
		c.expect("SEARCH SENTON 3-Feb-2026", "* SEARCH 1 2 3 4")
		c.expect("SEARCH SENTSINCE 4-Feb-2026", "* SEARCH")
	})
}

func TestPhraseIsFoundAcrossWindows(t *testing.T) {
	p := new(scratch).phrase("GRÖSSE")
	for offset := range 12 {
		text := strings.Repeat("x", searchWindow-offset) + "Gro\u0308ße"
		if !must(p.inText(strings.NewReader(text))) {
			t.Errorf("missed %d bytes before the window's end", offset)
		}
	}
}

func FuzzFold(f *testing.F) {
	for _, seed := range []string{"Gro\u0308ße ÄRZTE", "\u0308a\u0323\u0302 ǅ K", "e\u0301\u0301E", "ÄÖÜß İŉ Ü\u0304 ẞ"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, want := appendFolded(nil, []byte(text)), cases.Fold().String(norm.NFC.String(text))
		if utf8.ValidString(text) && string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
