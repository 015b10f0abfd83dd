package imapout

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
)

func TestDovecotSearchesAlike(t *testing.T) {
	t.Setenv("TZ", "UTC") // Dovecot takes the day in its own zone.
	c := dial(t, testenv.Dovecot(t).IMAP).login(user)
	prepareSearches(c)
	checkSearches(c)
}

func TestDovecotServesOurMailsAlike(t *testing.T) {
	compareWithDovecot(t, append([]string{practiceMail(0), practiceMail(1), practiceMail(3)}, oddMails...))
}

func TestDovecotServesRealMailsAlike(t *testing.T) {
	var mails []string
	for _, dir := range []string{"real/mails", "drafts"} {
		for _, path := range must(filepath.Glob(filepath.Join(testenv.Shared(t, dir), "*.eml"))) {
			mail := string(testenv.ReadShared(t, dir, filepath.Base(path)))
			mails = append(mails, crlf(strings.ReplaceAll(mail, "\r\n", "\n"))) // as Dovecot would serve it
		}
	}
	compareWithDovecot(t, mails)
}

func compareWithDovecot(t *testing.T, mails []string) {
	if len(mails) == 0 {
		t.Fatal("no mails")
	}
	ours, theirs := newRig(t).login(), dial(t, testenv.Dovecot(t).IMAP).login(user)
	for _, c := range []*client{ours, theirs} {
		for _, mail := range mails {
			c.ok(`APPEND INBOX "04-Feb-2026 12:00:00 +0000" ` + sent(mail))
		}
		c.ok("EXAMINE INBOX")
	}
	for i, mail := range mails {
		compare := func(items string) map[string]value {
			command := fmt.Sprintf("FETCH %d (%s)", i+1, items)
			got, want := parseFetch(t, ours.ok(command)[0]), parseFetch(t, theirs.ok(command)[0])
			for name := range want {
				if !alike(name, got[name], want[name]) {
					t.Errorf("%s of %.60q:\n    ours %.2000v\nDovecot's %.2000v", name, mail, got[name], want[name])
				}
			}
			return got
		}
		items := compare("RFC822.SIZE ENVELOPE BODY BODYSTRUCTURE BODY[] BODY[HEADER] BODY[TEXT]<3.50> BODY[HEADER.FIELDS (SUBJECT TO)]")
		for section, part := range leaves(items["BODYSTRUCTURE"], "") {
			wanted := "BODY[#] BODY[#.MIME] BINARY[#]" // Dovecot 2.3 miscounts BINARY.SIZE
			if part.list[1].text == "rfc822" {
				wanted = "BODY[#] BODY[#.HEADER] BODY[#.TEXT] BODY[#.HEADER.FIELDS.NOT (FROM)]"
			}
			compare(strings.ReplaceAll(wanted, "#", section))
		}
	}
}

// alike allows for the case of types and parameter names, which means nothing.
func alike(item string, a, b value) bool {
	return a.String() == b.String() || (item == "BODY" || item == "BODYSTRUCTURE") && strings.EqualFold(a.String(), b.String())
}
