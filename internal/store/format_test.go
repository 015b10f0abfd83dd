package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// format1Store returns a copy of the store that the first release has written.
func format1Store(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "data")
	succeed(t, os.CopyFS(dir, os.DirFS("../e2e/upgrade/testdata/format-1")))
	return dir
}

func TestOlderFormatIsReadAndBackedUpUnchanged(t *testing.T) {
	dir := format1Store(t)
	before := must(os.ReadFile(filepath.Join(dir, indexFile)))
	s := must(OpenReadOnly(dir))
	defer s.Close()
	if err := s.CheckFormat(); !errors.Is(err, ErrOlderFormat) {
		t.Errorf("got %v", err)
	}
	if report := expectSound(t, s); report.Accounts != 1 || report.Messages != 5 {
		t.Errorf("report %+v", report)
	}
	if requests := must(s.Journal().All()); len(requests) != 3 {
		t.Errorf("%d requests", len(requests))
	}
	dest := t.TempDir()
	succeed(t, s.Backup(dest))
	if !bytes.Equal(before, must(os.ReadFile(s.path(indexFile)))) {
		t.Error("reading has changed the index")
	}

	backup := must(OpenReadOnly(dest))
	if format := must(backup.readFormat(backup.onDisk)); format != 1 {
		t.Errorf("the backup has format %d, which the older program cannot open", format)
	}
	succeed(t, backup.Close())
	restored := openUnchecked(t, dest)
	if report := expectSound(t, restored); report.Messages != 5 || restored.CheckFormat() != nil {
		t.Errorf("restored: %+v, %v", report, restored.CheckFormat())
	}
}
