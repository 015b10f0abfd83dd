package staging

import (
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/store"
)

// A scanner opens each file as soon as it is written, which is just before it is moved into place.
func TestAScannerOnlyDelaysTheMove(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		folder := NewFolder(filepath.Join(t.TempDir(), "eeb"), store.HandoverRoute{}, 0o700)
		if err := folder.Stage("a", []store.HandoverFile{{Name: "moved"}, {Name: "left"}}); err != nil {
			t.Fatal(err)
		}
		testenv.Scan(t, folder.Staged("a", "moved"), time.Second)
		if err := folder.Move("a", "moved", "moved"); err != nil {
			t.Error(err)
		}
		testenv.Scan(t, folder.Staged("a", "left"), time.Second)
		if err := folder.Tidy(); err != nil {
			t.Error(err)
		}
	})
}
