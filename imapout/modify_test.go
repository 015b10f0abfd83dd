package imapout

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/store"
)

const systemFlags = `\Answered \Deleted \Draft \Flagged \Seen`

func TestSelect(t *testing.T) {
	r := newRig(t)
	r.deliver("one", "$EEBValid", `\Seen`)
	r.deliver("two")
	r.login().expect("SELECT INBOX", "* 2 EXISTS", "* 2 RECENT", "* OK [UNSEEN 2] First unseen message",
		fmt.Sprintf("* OK [UIDVALIDITY %d] UIDs valid", must(r.account.Folder("INBOX")).UIDValidity()),
		"* OK [UIDNEXT 3] Predicted next UID", "* FLAGS ($EEBValid "+systemFlags+")",
		"* OK [PERMANENTFLAGS ("+systemFlags+` \*)] Permanent flags`)
}

func TestAppend(t *testing.T) {
	r := newRig(t)
	c := r.inbox()
	validity := must(r.account.Folder("INBOX")).UIDValidity()
	c.send(`t APPEND INBOX (\seen \Recent) " 5-Mar-2026 07:08:09 +0130" {4}` + "\r\n")
	c.hears("+ ")
	c.send("mail\r\n")
	c.hears("* 1 EXISTS", "* 1 RECENT", fmt.Sprintf("t OK [APPENDUID %d 1]", validity))
	c.expect("FETCH 1 FAST", `* 1 FETCH (FLAGS (\Seen \Recent) INTERNALDATE "05-Mar-2026 07:08:09 +0130" RFC822.SIZE 4)`)
	c.expect("APPEND "+sent("INBOX")+" ~"+sent("a\x00b"), "* 2 EXISTS", "* 2 RECENT")
	c.expect("FETCH 2 BINARY.PEEK[]", "* 2 FETCH (BINARY[] ~"+served("a\x00b")+")")
	c.ends("APPEND INBOX "+sent(""), "NO")

	broken := r.login()
	broken.send("t APPEND INBOX {100+}\r\nhalf a mail")
	succeed(t, broken.conn.Close())
	succeed(t, r.server.Shutdown(t.Context()))
	if inbox := must(r.account.Inbox()); len(inbox) != 2 {
		t.Errorf("inbox %v", inbox)
	}
}

func TestStore(t *testing.T) {
	c := newRig(t).inbox("one", "two")
	c.expect(`STORE 1:* +FLAGS (\Seen)`, `* 1 FETCH (UID 1 FLAGS (\Seen))`, `* 2 FETCH (UID 2 FLAGS (\Seen))`)
	c.expect(`STORE 1 +FLAGS \SEEN`, `* 1 FETCH (UID 1 FLAGS (\Seen))`)
	c.expect(`UID STORE 2,7 FLAGS (erledigt)`, "* FLAGS ("+systemFlags+" erledigt)",
		"* OK [PERMANENTFLAGS ("+systemFlags+` erledigt \*)] Permanent flags`, "* 2 FETCH (UID 2 FLAGS (erledigt))")
	c.expect(`STORE 1:2 -FLAGS.SILENT (ERLEDIGT \Seen)`)
	c.expect("FETCH 1:2 FLAGS", "* 1 FETCH (FLAGS ())", "* 2 FETCH (FLAGS ())")
	c.ends(`STORE 3 +FLAGS (\Seen)`, "BAD")
	c.ends(`STORE 1 +FLAGS (\Unknown)`, "BAD")

	var many []string
	for i := range store.MaxFlags {
		many = append(many, fmt.Sprint("k", i))
	}
	c.ok("STORE 2 FLAGS.SILENT (" + strings.Join(many, " ") + ")")
	c.ends("STORE 1:2 +FLAGS (more)", "NO [LIMIT]")
	c.expect("FETCH 1 FLAGS", "* 1 FETCH (FLAGS ())")
}

func TestClientsCannotChangeTheVerdict(t *testing.T) {
	r := newRig(t)
	r.deliver("forged", "$EEBInvalid")
	c := r.inbox()
	c.expect(`STORE 1 FLAGS ($eebValid \Seen)`, `* 1 FETCH (UID 1 FLAGS ($EEBInvalid \Seen))`)
	c.ok(`STORE 1 -FLAGS.SILENT ($EEBInvalid)`)
	c.ok("APPEND INBOX ($EEBValid) " + sent("mail"))
	c.expect("FETCH 1:2 FLAGS", `* 1 FETCH (FLAGS ($EEBInvalid \Seen))`, `* 2 FETCH (FLAGS (\Recent))`)
}

func TestCopyMoveExpunge(t *testing.T) {
	r := newRig(t)
	c := r.inbox("one", "two", "three", "four", "five")
	validity := must(r.account.Folder("Archive")).UIDValidity()
	c.ok(`STORE 1,2,5 +FLAGS (\Deleted)`)
	c.ends("COPY 3,1 Archive", fmt.Sprintf("OK [COPYUID %d 1,3 1:2]", validity))
	c.expect("UID MOVE 3:4 Archive", fmt.Sprintf("* OK [COPYUID %d 3:4 3:4] COPY completed", validity), "* 3 EXPUNGE", "* 3 EXPUNGE")
	c.ends("UID COPY 99 Archive", "OK COPY")
	c.expect("UID MOVE 99 Archive")
	c.ends("MOVE 1 Nichts", "NO [TRYCREATE]")
	c.expect("UID EXPUNGE 2:3", "* 2 EXPUNGE")
	c.expect("EXPUNGE", "* 1 EXPUNGE", "* 1 EXPUNGE")
	c.expect("EXPUNGE")

	c.ok("SELECT Archive")
	c.expect("FETCH 1 (FLAGS BODY.PEEK[])", `* 1 FETCH (FLAGS (\Deleted \Recent) BODY[] `+served("one")+")")
	c.expect("UNSELECT")
	c.expect("STATUS Archive (MESSAGES DELETED)", `* STATUS "Archive" (MESSAGES 4 DELETED 1)`)
	c.ok("SELECT Archive")
	c.expect("CLOSE")
	c.expect("STATUS Archive (MESSAGES UIDNEXT)", `* STATUS "Archive" (MESSAGES 3 UIDNEXT 5)`)
}

func TestExamineChangesNothing(t *testing.T) {
	c := newRig(t).inbox("mail")
	c.ok(`STORE 1 +FLAGS (\Deleted)`)
	if got := c.ends("EXAMINE INBOX", "OK [READ-ONLY]"); !slices.Contains(got, "* OK [PERMANENTFLAGS ()] Permanent flags") {
		t.Errorf("EXAMINE gives %q", got)
	}
	c.expect("FETCH 1 BODY[]", "* 1 FETCH (BODY[] "+served("mail")+")")
	for _, command := range []string{`STORE 1 +FLAGS (\Seen)`, "EXPUNGE", "UID EXPUNGE 1", "MOVE 1 Trash"} {
		c.ends(command, "NO [READ-ONLY]")
	}
	c.ok("COPY 1 Trash")
	c.ok("CLOSE")
	c.expect("STATUS INBOX (MESSAGES UNSEEN)", "* STATUS INBOX (MESSAGES 1 UNSEEN 1)")
}
