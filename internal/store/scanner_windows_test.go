package store

import (
	"testing"
	"testing/synctest"
	"time"

	"eeb-proxy/internal/e2e/testenv"
)

func TestAScannerOnlyDelaysReading(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := openChecked(t, closedStore(t))
		testenv.Scan(t, firstFile(s), time.Second)
		expectContent(t, must(s.FindAccount("praxis")), InboxName, "mail[]")

		testenv.Scan(t, firstFile(s), time.Second)
		expectSound(t, s)
	})
}

func TestAScannerOnlyDelaysRemoving(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := openChecked(t, t.TempDir())
		inbox := must(must(s.Account("praxis", nil)).Folder(InboxName))
		uid := appendText(inbox, "first", "")
		testenv.Scan(t, firstFile(s), time.Second)
		succeed(t, deleteMails(inbox, uid))
		expectFiles(t, s, mailDir, 1)

		time.Sleep(2 * tidyDelay)
		synctest.Wait()
		expectFiles(t, s, mailDir, 0)
	})
}
