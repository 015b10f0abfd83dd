package imapout

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/mail/rawmail"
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

func TestFieldsThatAreNotCachedComeFromTheFile(t *testing.T) {
	r := newRig(t)
	load(t, must(r.account.Folder("INBOX")), minMailsToSave)
	c := r.inbox()
	c.ok("FETCH 1:* " + listedFields)
	if got := c.ok("FETCH 1 BODY.PEEK[HEADER.FIELDS (To received)]"); !strings.Contains(got[0], "\nReceived: from") {
		t.Errorf("got %q", got)
	}
	c.expect("SEARCH 1 HEADER received by", "* SEARCH 1")
}

func FuzzPackedHeader(f *testing.F) {
	for _, mail := range oddMails {
		f.Add([]byte(mail))
	}
	f.Fuzz(func(t *testing.T, mail []byte) {
		names, header := []string{"subject", "to", ""}, rawmail.HeaderOf(mail)
		want := selectFields(header, &imap.FetchItemBodySection{HeaderFields: names})
		if got := packedHeader(packHeader(header)).appendFields(nil, names); !bytes.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
		packedHeader(mail).appendFields(nil, names) // a damaged row must not panic
	})
}
