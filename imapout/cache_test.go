package imapout

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const listedFields = "BODY.PEEK[HEADER.FIELDS (From to Subject X-None)]"

// withoutFiles runs fn while only the cache can answer.
func (r *rig) withoutFiles(fn func()) {
	r.t.Helper()
	succeed(r.t, os.Rename(filepath.Join(r.dir, "mail"), filepath.Join(r.dir, "away")))
	defer func() { succeed(r.t, os.Rename(filepath.Join(r.dir, "away"), filepath.Join(r.dir, "mail"))) }()
	fn()
}

func TestCacheAnswersAsTheFilesDo(t *testing.T) {
	r := newRig(t)
	load(t, must(r.account.Folder("INBOX")), readAhead+50)
	c := r.inbox(oddMails...)
	commands := []string{
		"FETCH 1,3,30:31,* (ENVELOPE BODYSTRUCTURE)", "FETCH 1:* (ENVELOPE BODYSTRUCTURE BODY)", "FETCH 1:* " + listedFields,
		"FETCH 1:* (RFC822.HEADER BODY.PEEK[HEADER.FIELDS.NOT (To)] BODY.PEEK[HEADER.FIELDS (Received)]<3.20>)",
		"SEARCH OR SUBJECT 0000051 FROM kasse7@", "SEARCH HEADER Message-ID <1@", "SEARCH SENTON 3-Feb-2026",
	}
	answers := map[string][]string{}
	for _, command := range commands {
		answers[command] = c.ok(command)
	}
	for i, response := range answers[commands[1]][:readAhead+50] {
		if !strings.Contains(response, fmt.Sprintf(` %08d"`, i)) {
			t.Fatalf("message %d: %s", i+1, response)
		}
	}
	check := func() {
		t.Helper()
		for _, command := range commands {
			c.expect(command, answers[command]...)
		}
	}
	r.withoutFiles(check)

	// Removing a mail drops its neighbours' values too, and they are made anew.
	c.ok("APPEND INBOX (\\Deleted) " + sent("mail"))
	c.ok("EXPUNGE")
	check()
	r.withoutFiles(check)
}

func TestAnyListingPreparesTheFirstSearch(t *testing.T) {
	for _, items := range []string{"ENVELOPE", listedFields, "RFC822.HEADER"} {
		r := newRig(t)
		load(t, must(r.account.Folder("INBOX")), minMailsToSave)
		c := r.inbox()
		c.ok("FETCH 1:* " + items)
		r.withoutFiles(func() {
			c.expect("SEARCH SUBJECT "+sent("für Vorgang 00000003"), "* SEARCH 4")
			c.expect("SEARCH FROM kasse7@", "* SEARCH 8")
		})
	}
}

func TestValuesFromTheShortHeaderAreThoseFromTheFile(t *testing.T) {
	commands := []string{"FETCH 1:* ENVELOPE", "SEARCH OR SUBJECT quoted OR FROM kasse7@ CC team"}
	prepared := func() (*rig, *client) {
		r := newRig(t)
		load(t, must(r.account.Folder("INBOX")), minMailsToSave)
		return r, r.inbox(oddMails...)
	}
	_, direct := prepared()
	r, c := prepared()
	c.ok("FETCH 1:* " + listedFields)
	r.withoutFiles(func() {
		for _, command := range commands {
			c.expect(command, direct.ok(command)...)
		}
	})
	if got := c.ok("FETCH 1:* BODY.PEEK[HEADER.FIELDS (To received)]"); !strings.Contains(got[0], "\nReceived: from") {
		t.Errorf("got %q", got[0])
	}
	c.expect("SEARCH 1 HEADER received by", "* SEARCH 1")
}

func TestCachedValuesKeepTheirForm(t *testing.T) {
	columns := []column{wholeHeaderColumn, shortHeaderColumn, envelopeColumn, searchColumn("Subject"), searchColumn("From"), searchColumn("Cc")}
	for _, form := range []structureForm{{}, {extended: true}, {rev2: true}} {
		columns = append(columns, form.column())
	}
	r := newRig(t)
	r.inbox(append([]string{practiceMail(0), practiceMail(1)}, oddMails...)...)
	v := newView(must(r.account.Folder("INBOX")), true, false, nil)
	hash := sha256.New()
	for _, message := range v.messages {
		m := v.mail(message)
		for _, col := range columns {
			fmt.Fprintf(hash, "%s %q\n", col.name, must(col.derive(&m)))
		}
		m.close()
	}
	if got, want := fmt.Sprintf("%.8x", hash.Sum(nil)), "f942c157514f2377"; got != want {
		t.Errorf("got %s, want %s: unless only the test's mails have changed, raise cacheVersion", got, want)
	}
}
