package imapout

import (
	"encoding/base64"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
)

// onBoth runs a test against our server and against Dovecot, which vouches for its expectations.
func onBoth(t *testing.T, test func(t *testing.T, login func() *client)) {
	t.Run("ours", func(t *testing.T) { test(t, newRig(t).login) })
	t.Run("Dovecot", func(t *testing.T) {
		addr := testenv.Dovecot(t).IMAP
		test(t, func() *client { return dial(t, addr).login(user) })
	})
}

// includes runs a command that must succeed with at least these untagged responses.
func (c *client) includes(command string, want ...string) {
	c.t.Helper()
	got := c.ok(command)
	for _, response := range want {
		if !slices.Contains(got, response) {
			c.t.Errorf("%.200q: %q lacks %q", command, got, response)
		}
	}
}

func (c *client) appendAll(mails ...string) {
	c.t.Helper()
	for _, mail := range mails {
		c.ok("APPEND INBOX " + sent(mail))
	}
}

const shortMail = "Subject: Befund\r\n\r\nText\r\n"

func TestRecent(t *testing.T) {
	onBoth(t, func(_ *testing.T, login func() *client) {
		first, second, looking := login(), login(), login()
		first.appendAll(shortMail, shortMail)
		looking.expect("STATUS INBOX (RECENT)", "* STATUS INBOX (RECENT 2)")
		looking.includes("EXAMINE INBOX", "* 2 RECENT")
		looking.expect("FETCH 1 FLAGS", `* 1 FETCH (FLAGS (\Recent))`)
		looking.ok("CLOSE")

		first.includes("SELECT INBOX", "* 2 RECENT")
		second.includes("SELECT INBOX", "* 0 RECENT")
		looking.expect("STATUS INBOX (RECENT)", "* STATUS INBOX (RECENT 0)")
		first.ok(`STORE 1 FLAGS (\Seen)`)
		first.expect("FETCH 1:2 FLAGS", `* 1 FETCH (FLAGS (\Seen \Recent))`, `* 2 FETCH (FLAGS (\Recent))`)

		looking.appendAll(shortMail)
		second.includes("NOOP", "* 3 EXISTS", "* 1 RECENT")
		first.expect("NOOP", "* 3 EXISTS")
		for keys, want := range map[string]string{"RECENT": "1 2", "NEW": "2", "OLD": "3", "NOT NEW": "1 3"} {
			first.expect("SEARCH "+keys, "* SEARCH "+want)
		}
		second.expect("SEARCH NEW", "* SEARCH 3")

		second.ok("CREATE Kopien")
		second.ok("COPY 1 Kopien")
		second.includes("SELECT Kopien", "* 1 RECENT")
		second.expect("FETCH 1 FLAGS", `* 1 FETCH (FLAGS (\Seen \Recent))`)
		first.includes("SELECT INBOX", "* 0 RECENT")
	})
}

func TestIMAP4rev2LeavesMailRecentToOthers(t *testing.T) {
	r := newRig(t)
	c := r.login()
	c.ok("ENABLE IMAP4rev2")
	c.ok("SELECT INBOX")
	c.expect("APPEND INBOX "+sent(shortMail), "* 1 EXISTS")
	c.expect("FETCH 1 FLAGS", "* 1 FETCH (FLAGS ())")
	r.login().includes("SELECT INBOX", "* 1 RECENT")
}

func TestRefusedSearchEmptiesTheSavedResult(t *testing.T) {
	onBoth(t, func(_ *testing.T, login func() *client) {
		c := login()
		c.appendAll(shortMail)
		c.ok("SELECT INBOX")
		for _, refused := range []string{"SEARCH RETURN (SAVE) CHARSET X-NONE TEXT x", "uid search return (min save) charset X-NONE ALL"} {
			c.ok("SEARCH RETURN (SAVE) ALL")
			c.ends("SEARCH CHARSET X-NONE TEXT SAVE", "NO")
			c.ends("SEARCH RETURN (SAVE) SINCE gestern", "BAD")
			c.expect("FETCH $ UID", "* 1 FETCH (UID 1)")
			c.ends(refused, "NO [BADCHARSET")
			c.expect(`STORE $ +FLAGS (\Deleted)`)
			c.expect("SEARCH DELETED", "* SEARCH")
		}
	})
}

func TestClientsMistakeIsNoServerBug(t *testing.T) {
	onBoth(t, func(t *testing.T, login func() *client) {
		c := login()
		c.ok(`CREATE "Labor &- Co"`)
		if got := c.ok(`LIST "" "Labor & Co"`); len(got) != 1 || !strings.HasSuffix(got[0], `"Labor &- Co"`) {
			t.Errorf("LIST gives %q", got)
		}
		c.ok("SELECT INBOX")
		for _, command := range []string{"SEARCH SINCE gestern", `APPEND INBOX "gestern" ` + sent(shortMail), "SEARCH SMALLER x"} {
			c.ends(command, "BAD")
		}
	})
	r := newRig(t)
	c := r.inbox()
	for _, command := range []string{
		"SEARCH " + strings.Repeat("(", 2000), `LSUB "" "` + strings.Repeat("&", maxCommandSize/2+1) + `"`,
	} {
		c.ends(command, "BAD")
		c.expect("NOOP")
	}
	r.dial().ends("AUTHENTICATE PLAIN !", "BAD")
}

func TestAMiscodedFolderNameEndsInNO(t *testing.T) {
	onBoth(t, func(_ *testing.T, login func() *client) {
		c := login()
		c.appendAll(shortMail)
		c.ok(`CREATE "Labor &- Befunde"`)
		for _, name := range []string{"Labor & Befunde", "F&E", "L&AP-", "&AGE-", "&2D0-", "&APw-&APw-", "M\xfcll", "a\tb"} {
			for _, command := range []string{
				"CREATE #", "DELETE #", "RENAME # x", `RENAME "Labor &- Befunde" #`, "SUBSCRIBE #", "STATUS # (MESSAGES)",
				"COPY 1 #", "UID MOVE 1 #", "APPEND # " + sent(shortMail), "EXAMINE #", "SELECT #",
			} {
				c.ok("SELECT INBOX")
				c.ends(strings.Replace(command, "#", `"`+name+`"`, 1), "NO")
			}
			c.ends("FETCH 1 UID", "BAD") // The failed SELECT has closed the inbox.
			c.ok(`LIST "" "` + name + `"`)
			c.ok(`LSUB "` + name + `" *`)
		}
		c.ok(`CREATE "&2D3eAA- &APw-&-"`)
	})
}

func TestASearchSaysThatItsHitIsGone(t *testing.T) {
	onBoth(t, func(_ *testing.T, login func() *client) {
		searching, other := login(), login()
		other.appendAll(shortMail, shortMail)
		searching.ok("SELECT INBOX")
		other.ok("SELECT INBOX")
		other.ok(`STORE 1 +FLAGS (\Deleted)`)
		other.ok("EXPUNGE")
		for _, command := range []string{"SEARCH BODY Text", "SEARCH RETURN (COUNT) TEXT Befund", "UID SEARCH BODY Text"} {
			searching.ends(command, "OK [EXPUNGEISSUED]")
		}
		searching.ends("SEARCH BODY Text", "OK S")
	})
}

func TestServerBugIsLogged(t *testing.T) {
	var log logBuffer
	c := &conn{log: slog.New(slog.NewTextHandler(&log, nil)), session: &session{}}
	c.command = command{tag: "t", name: "SELECT", parsed: true}
	const response = "t " + serverBug + " Internal server error\r\n"
	if got := string(c.review([]byte(response))); got != response || !strings.Contains(log.take(), "level=ERROR") {
		t.Errorf("got %q, or nothing was logged", got)
	}
}

func TestOnlyBinaryCarriesNUL(t *testing.T) {
	onBoth(t, func(_ *testing.T, login func() *client) {
		c := login()
		c.ok("APPEND INBOX ~" + sent("Content-Transfer-Encoding: binary\r\n\r\n\x00a\x00"))
		c.ok("APPEND INBOX " + sent("Subject: Befund\r\n\r\n\x00a\x00"))
		c.ok("EXAMINE INBOX")
		c.expect("FETCH 1 BINARY[1]", "* 1 FETCH (BINARY[1] ~"+served("\x00a\x00")+")")
		if got := c.ok("FETCH 1 (BODY[1] BODY[])"); strings.Contains(got[0], "\x00") {
			c.t.Errorf("got %q", got)
		}
		c.expect("FETCH 2 BODY[1]", "* 2 FETCH (BODY[1] "+served("\x80a\x80")+")")
	})
}

// Dovecot 2.3 has no IMAP4rev2. But there message/global must look as message/rfc822 does.
func TestMessageGlobal(t *testing.T) {
	const header = "Subject: Röntgen\r\nFrom: j@test\r\n\r\n"
	const inner = header + "Anbei\r\n"
	enclosing := func(subtype, encoding, body string) string {
		return fmt.Sprintf("Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Type: message/%s\r\n"+
			"Content-Transfer-Encoding: %s\r\n\r\n%s\r\n--b--\r\n", subtype, encoding, body)
	}
	r := newRig(t)
	rev1 := r.inbox(enclosing("rfc822", "8bit", inner), enclosing("global", "8bit", inner),
		enclosing("global", "base64", base64.StdEncoding.EncodeToString([]byte(inner))),
		enclosing("global", "quoted-printable", strings.Replace(inner, "ö", "=C3=B6", 1)), enclosing("global", "x-unknown", inner))
	rev2 := r.login()
	rev2.ok("ENABLE IMAP4rev2")
	rev2.ok("EXAMINE INBOX")
	described := func(c *client, number int) []value {
		return parseFetch(t, c.ok(fmt.Sprintf("FETCH %d BODY", number))[0])["BODY"].list[0].list
	}
	want := fmt.Sprint(described(rev1, 1)[7:9])
	for number := 2; number <= 4; number++ {
		if got := described(rev2, number); len(got) != 10 || got[1].text != "global" || fmt.Sprint(got[7:9]) != want {
			t.Errorf("IMAP4rev2 describes mail %d as %v", number, got)
		}
		if got := described(rev1, number); len(got) != 7 {
			t.Errorf("IMAP4rev1 describes mail %d as %v", number, got)
		}
		rev2.expect(fmt.Sprintf("FETCH %d (BODY[1.HEADER] BODY[1.1])", number),
			fmt.Sprintf("* %d FETCH (BODY[1.HEADER] %s BODY[1.1] %s)", number, served(header), served("Anbei\r\n")))
	}
	if got := described(rev2, 5); got[1].text != "octet-stream" {
		t.Errorf("an unreadable mail is described as %v", got)
	}
	rev1.expect("SEARCH BODY anbei", "* SEARCH 1 2 3 4 5")
}
