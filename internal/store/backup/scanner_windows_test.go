package backup

import (
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	. "eeb-proxy/internal/store/storetest"
)

func TestAScannerOnlyDelaysBackupAndRestore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, dir := With(t, "mail"), t.TempDir()
		file := Must(s.Files())[0]
		testenv.Scan(t, file.In(s.Dir()), time.Second)
		first := Must(backUp(t, s, dir, 1, monday))
		testenv.Scan(t, file.In(first), time.Second)
		ExpectEntries(t, dir, filepath.Base(Must(backUp(t, s, dir, 1, monday))))

		Succeed(t, s.Close())
		testenv.Scan(t, file.In(s.Dir()), time.Second)
		Must(Must(Find(dir)).Restore(t.Context(), s.Dir(), nil, Quiet))
		ExpectMails(t, s.Dir(), "mail")
	})
}
