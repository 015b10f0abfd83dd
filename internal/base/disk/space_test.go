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
	for space, want := range map[Space]bool{
		{2 * gib, 1000 * gib}: false, {900 * mib, 1000 * gib}: true, {8 * mib, 16 * mib}: false, {mib, 16 * mib}: true,
	} {
		if space.Low() != want {
			t.Errorf("%+v: low is %t", space, !want)
		}
	}
}
