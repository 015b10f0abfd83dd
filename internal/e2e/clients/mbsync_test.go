package clients

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

const mbsyncrc = `IMAPStore proxy
Host 127.0.0.1
Port %s
User "%s"
Pass %s
SSLType None
AuthMechs LOGIN

MaildirStore local
Path ~/mail/
Inbox ~/mail/INBOX
SubFolders Verbatim

Channel all
Far :proxy:
Near :local:
Patterns *
Create Both
Expunge Both
SyncState *
`

// trackingField is what mbsync adds to each mail that it copies.
var trackingField = regexp.MustCompile(`X-TUID: .*\n`)

func isCopyOf(mail, original []byte) bool {
	return bytes.Equal(withLF(trackingField.ReplaceAll(mail, nil)), withLF(original))
}

// find returns the path of a mail's one copy in a Maildir, or "".
func (d desk) find(folder string, original []byte) (found string) {
	d.t.Helper()
	for path, mail := range d.read("mail/" + folder + "/[nc][eu][wr]/*") {
		if isCopyOf(mail, original) {
			if found != "" {
				d.t.Fatalf("%s and %s are the same mail", found, path)
			}
			found = path
		}
	}
	return found
}

func (d desk) setMaildirFlags(path, flags string) {
	d.t.Helper()
	name, _, _ := strings.Cut(filepath.Base(path), ":")
	d.must(os.Rename(path, filepath.Join(filepath.Dir(path), "..", "cur", name+":2,"+flags)))
}

func TestMbsyncSynchronisesBothWays(t *testing.T) {
	d := newDesk(t, "mbsync")
	d.write(".mbsyncrc", fmt.Appendf(nil, mbsyncrc, d.port("imap"), sandbox.POP3User, sandbox.Password))
	d.must(os.Mkdir(filepath.Join(d.home, "mail"), 0o700))
	read, answered, deleted := d.post("Gelesen"), d.post("Beantwortet"), d.post("Gelöscht")
	client := d.IMAP()
	client.ExpectInbox(read, answered, deleted)
	d.must(client.Create("Überweisungen", nil).Wait())
	d.run(0, "", d.program, "all")
	if len(d.read("mail/Vorlagen/[nc][eu][wr]/*")) != 1 {
		t.Error("the template did not arrive")
	}

	d.setMaildirFlags(d.find("INBOX", read), "FS")
	d.setMaildirFlags(d.find("INBOX", deleted), "T")
	d.must(client.Store(imap.SeqSetNum(2), &imap.StoreFlags{Op: imap.StoreFlagsAdd, Flags: []imap.Flag{imap.FlagAnswered}}, nil).Close())
	// mbsync keeps folder names in IMAP's own encoding.
	filed := map[string]string{"Überweisungen": "&ANw-berweisungen", "Ablage/2026": "Ablage/2026"}
	for name, folder := range filed {
		d.write("mail/"+folder+"/cur/1.test:2,S", withLF(e2e.Letter(name, 5000)))
	}
	for range 2 {
		d.run(0, "", d.program, "all")
	}

	client.ExpectInbox(read, answered)
	if flags := client.Mails("INBOX")[0].Flags; !slices.Contains(flags, imap.FlagSeen) || !slices.Contains(flags, imap.FlagFlagged) {
		t.Errorf("the proxy has the flags %q", flags)
	}
	if path := d.find("INBOX", answered); !strings.HasSuffix(path, ":2,R") {
		t.Errorf("the answered mail is %q", path)
	}
	if path := d.find("INBOX", deleted); path != "" {
		t.Errorf("the deleted mail is back as %s", path)
	}
	for name := range filed {
		mails := client.Mails(name)
		if len(mails) != 1 || !isCopyOf(mails[0].Raw, e2e.Letter(name, 5000)) || !slices.Contains(mails[0].Flags, imap.FlagSeen) {
			t.Errorf("%s holds %d mails, and not the one that was filed and seen", name, len(mails))
		}
	}
}
