package handover

import (
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"eeb-proxy/internal/e2e/testenv"
)

// A scanner opens each file as soon as it is written, which is just before it is moved into place.
func TestAScannerOnlyDelaysTheMove(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		folder := NewSharedFolder(filepath.Join(t.TempDir(), "eeb"), route, 0o700)
		if err := folder.Stage("a", handoverOf("a", 1).Files); err != nil {
			t.Fatal(err)
		}
		testenv.Scan(t, folder.Path(folder.prefix+"a", stagedName, bundleFile), time.Second)
		if err := folder.Move("a", bundleFile, bundleFile); err != nil {
			t.Error(err)
		}
		testenv.Scan(t, folder.Path(folder.prefix+"a", stagedName, factsFile), time.Second)
		if err := folder.Tidy(); err != nil {
			t.Error(err)
		}
	})
}
