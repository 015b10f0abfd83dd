package clients

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/store/storetest"
)

func TestMbsyncEndsWithEveryMailAfterASnapshotIsPutBack(t *testing.T) {
	d := newDesk(t, "mbsync")
	d.must(os.Mkdir(filepath.Join(d.home, "mail"), 0o700))
	var mails [][]byte
	receive := func(count int) {
		t.Helper()
		for range count {
			mails = append(mails, d.post(fmt.Sprint("Brief ", len(mails))))
		}
		d.IMAP().ExpectInbox(mails...)
		d.write(".mbsyncrc", fmt.Appendf(nil, mbsyncrc, d.port("imap"), sandbox.POP3User, sandbox.Password))
		d.run(0, "", d.program, "all:INBOX")
		for i, mail := range mails {
			if d.find("INBOX", mail) == "" {
				t.Errorf("mbsync lacks mail %d of %d", i, len(mails))
			}
		}
	}
	receive(2)
	d.Stop()
	snapshot := storetest.Copy(t, d.DataDir())
	d.Start()
	receive(20)

	d.Stop()
	d.must(os.RemoveAll(d.DataDir()))
	d.must(os.Rename(snapshot, d.DataDir()))
	d.Start()
	receive(3)
}
