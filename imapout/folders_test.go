package imapout

import (
	"slices"
	"strings"
	"testing"
)

func TestDefaultFolders(t *testing.T) {
	c := newRig(t).login()
	c.expect("NAMESPACE", `* NAMESPACE (("" "/")) NIL NIL`)
	c.expect(`LIST "" ""`, `* LIST (\Noselect) "/" ""`)
	c.expect(`LIST (SUBSCRIBED) "" *`,
		`* LIST (\HasNoChildren \Archive \Subscribed) "/" "Archive"`,
		`* LIST (\HasNoChildren \Drafts \Subscribed) "/" "Drafts"`,
		`* LIST (\HasNoChildren \Subscribed) "/" INBOX`,
		`* LIST (\HasNoChildren \Junk \Subscribed) "/" "Junk"`,
		`* LIST (\HasNoChildren \Sent \Subscribed) "/" "Sent"`,
		`* LIST (\HasNoChildren \Trash \Subscribed) "/" "Trash"`,
		`* LIST (\HasNoChildren \Subscribed) "/" "Vorlagen"`)
	c.expect(`LIST (SPECIAL-USE) "" (S* V*)`, `* LIST (\HasNoChildren \Sent) "/" "Sent"`)
	c.expect(`LIST "" (inbox V%) RETURN (STATUS (MESSAGES UNSEEN SIZE))`,
		`* LIST (\HasNoChildren) "/" INBOX`, `* STATUS INBOX (MESSAGES 0 UNSEEN 0 SIZE 0)`,
		`* LIST (\HasNoChildren) "/" "Vorlagen"`, `* STATUS "Vorlagen" (MESSAGES 1 UNSEEN 0 SIZE 28)`)

	c.ok(`CREATE Gesendet (USE (\Sent))`)
	c.expect(`LIST "" G*`, `* LIST (\HasNoChildren \Sent) "/" "Gesendet"`)
	c.ends(`CREATE Alles (USE (\All))`, "NO [USEATTR]")
}

func TestFolderTree(t *testing.T) {
	c := newRig(t).login()
	c.ok("CREATE Labor/2026/Mai/")
	c.ok("CREATE Labor0")
	c.ok("SUBSCRIBE Labor/2026/Mai")
	c.ok("APPEND Labor/2026/Mai " + sent("mail"))
	c.expect(`LIST Labor/ %`, `* LIST (\HasChildren) "/" "Labor/2026"`)
	c.expect(`LSUB "" L%`, `* LSUB (\Noselect) "/" "Labor"`)
	c.expect(`LSUB "" L*`, `* LSUB (\HasNoChildren) "/" "Labor/2026/Mai"`)
	c.expect(`LIST (SUBSCRIBED RECURSIVEMATCH) "" L%`, `* LIST (\HasChildren) "/" "Labor" (CHILDINFO ("SUBSCRIBED"))`)
	for command, status := range map[string]string{
		"CREATE Labor": "NO [ALREADYEXISTS]", "CREATE inbox": "NO [ALREADYEXISTS]", "RENAME Labor Sent": "NO [ALREADYEXISTS]",
		`CREATE ""`: "NO [CANNOT]", "CREATE a//b": "NO [CANNOT]", `CREATE "a*"`: "NO [CANNOT]", "CREATE a&AAo-b": "NO [CANNOT]",
		"CREATE " + strings.Repeat("n", 1001): "NO [CANNOT]", "RENAME Labor Labor/2027": "NO [CANNOT]",
		"RENAME Labor " + strings.Repeat("n", 999): "NO [CANNOT]", "DELETE INBOX": "NO [CANNOT]",
		"DELETE Labor": "NO [HASCHILDREN]", "DELETE Nichts": "NO [NONEXISTENT]", "RENAME Nichts Neu": "NO [NONEXISTENT]",
		"STATUS Nichts (MESSAGES)": "NO [NONEXISTENT]", "APPEND Nichts " + sent("mail"): "NO [TRYCREATE]",
	} {
		c.ends(command, status)
	}

	c.ok("RENAME Labor Trash/Alt/Labor")
	c.expect(`LIST "" *Labor*`, `* LIST (\HasNoChildren) "/" "Labor0"`, `* LIST (\HasChildren) "/" "Trash/Alt/Labor"`,
		`* LIST (\HasChildren) "/" "Trash/Alt/Labor/2026"`, `* LIST (\HasNoChildren) "/" "Trash/Alt/Labor/2026/Mai"`)
	const moved = `"Trash/Alt/Labor/2026/Mai"`
	c.expect("STATUS "+moved+" (MESSAGES)", "* STATUS "+moved+" (MESSAGES 1)")
	validity := c.ok("STATUS " + moved + " (UIDVALIDITY)")
	c.ok("DELETE " + moved)
	c.expect(`LIST (SUBSCRIBED) "" *Mai`, `* LIST (\NonExistent \Subscribed) "/" `+moved)
	c.ok("UNSUBSCRIBE " + moved)
	c.expect(`LSUB "" *Mai`)
	c.ok("CREATE " + moved)
	if slices.Equal(validity, c.ok("STATUS "+moved+" (UIDVALIDITY)")) {
		t.Errorf("a new folder has the old %q", validity)
	}
	c.ok("CREATE " + strings.Repeat("a", 200))
	c.expect(`LIST "" ` + strings.Repeat("*a", 100) + "b")
}

func TestRenameInbox(t *testing.T) {
	c := newRig(t).inbox("mail")
	c.ok("CREATE inbox/Unterordner")
	c.expect("RENAME INBOX Alt", "* 1 EXPUNGE")
	c.expect(`LIST "" INBOX*`, `* LIST (\HasChildren) "/" INBOX`, `* LIST (\HasNoChildren) "/" "INBOX/Unterordner"`)
	c.expect("STATUS Alt (MESSAGES)", `* STATUS "Alt" (MESSAGES 1)`)
}

func TestNamesAreTheSameInBothRevisions(t *testing.T) {
	r := newRig(t)
	rev1, rev2 := r.login(), r.login()
	rev2.expect("ENABLE IMAP4rev2", "* ENABLED IMAP4rev2")
	rev1.ok(`CREATE "&ANw-berweisung &- Co"`)
	rev2.ok("CREATE " + sent(`Überweisung & Co/"Ärzte" &-`))
	rev2.ok(`RENAME "Überweisung & Co" "Röntgen & Co"`)
	rev2.ok(`APPEND "Röntgen & Co" (gr&APw-n) ` + sent("mail"))
	rev1.expect(`LIST "" R&APY-*`, `* LIST (\HasChildren) "/" "R&APY-ntgen &- Co"`,
		`* LIST (\HasNoChildren) "/" "R&APY-ntgen &- Co/\"&AMQ-rzte\" &--"`)
	rev2.expect(`LIST "" "Röntgen &*"`, `* LIST (\HasChildren) "/" "Röntgen & Co"`,
		`* LIST (\HasNoChildren) "/" "Röntgen & Co/\"Ärzte\" &-"`)
	if got := rev2.ok(`SELECT "Röntgen & Co"`); !slices.Contains(got, `* LIST (\HasChildren) "/" "Röntgen & Co"`) {
		t.Errorf("SELECT gives %q", got)
	}
	rev2.expect("SEARCH KEYWORD gr&APw-n", `* ESEARCH (TAG "t") ALL 1`)
}

func TestSelectedFolderIsDeleted(t *testing.T) {
	r := newRig(t)
	deleting, other := r.login(), r.login()
	deleting.ok("SELECT Vorlagen")
	other.ok("SELECT Vorlagen")
	deleting.expect("DELETE Vorlagen", "* 1 EXPUNGE", "* 0 RECENT")
	deleting.ok("SELECT INBOX")
	other.expect("NOOP", "* 1 EXPUNGE")
	other.hears("* BYE")
}
