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

func TestOlderFormatIsReadUnchanged(t *testing.T) {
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
	if !bytes.Equal(before, must(os.ReadFile(s.path(indexFile)))) {
		t.Error("reading has changed the index")
	}
}
