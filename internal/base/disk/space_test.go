package disk

import (
	"errors"
	"io/fs"
	"path/filepath"
	"testing"
)

func TestSpace(t *testing.T) {
	if space, err := SpaceAt(t.TempDir()); err != nil || space.Free == 0 || space.Free > space.Total {
		t.Errorf("got %+v, %v", space, err)
	}
	if _, err := SpaceAt(filepath.Join(t.TempDir(), "missing")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing folder: %v", err)
	}
	const mib, gib = 1 << 20, 1 << 30
	for space, want := range map[Space]struct{ low, full bool }{
		{2 * gib, 1000 * gib}: {false, false}, {1900 * mib, 1000 * gib}: {true, false}, {7 * mib, 1000 * gib}: {true, true},
		{8 * mib, 32 * mib}: {false, false}, {4 * mib, 32 * mib}: {true, false}, {mib, 32 * mib}: {true, true},
	} {
		if space.Low() != want.low || space.Full() != want.full {
			t.Errorf("%+v: want %+v", space, want)
		}
	}
}
