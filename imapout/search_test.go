package imapout

import (
	"strings"
	"testing"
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
}

func prepareSearches(c *client) {
	c.t.Helper()
	c.ok(`APPEND INBOX "04-Feb-2026 12:00:00 +0000" ` + sent(nestedMail))
	c.ok(`APPEND INBOX (\Seen erledigt) "05-Feb-2026 12:00:00 +0000" ` +
		sent(crlf("Date: 4 Feb 2026 00:10 +0100\nX-Empty:\nContent-Type: text/plain; charset=utf-8\n\nRo\u0308ntgen\n")))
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
	c.expect("SEARCH BODY HAUPTSTRASSE", "* SEARCH 1")
	c.expect(`SEARCH BODY "befund 1.pdf"`, "* SEARCH 1")
	c.ends("SEARCH CHARSET KOI8-R ALL", "NO [BADCHARSET]")

	c.ok("MOVE 1 Trash")
	c.expect("UID SEARCH 1", "* SEARCH 2")
	c.expect("UID SEARCH RETURN (MIN MAX COUNT ALL) ALL", `* ESEARCH (TAG "t") UID ALL 2:3 MIN 2 MAX 3 COUNT 2`)
	c.expect("SEARCH RETURN (MIN COUNT) DRAFT", `* ESEARCH (TAG "t") COUNT 0`)
	c.ok("SEARCH RETURN (SAVE MAX) ALL")
	c.expect("FETCH $ UID", "* 2 FETCH (UID 3)")
	c.expect("SEARCH RETURN (SAVE) SEEN")
	c.expect("SEARCH NOT $", "* SEARCH 2")
}
