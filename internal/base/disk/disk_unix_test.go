//go:build !windows

package disk

import (
	"os"
	"testing"
)

func openToAll(t *testing.T, path string) {
	t.Helper()
	if err := os.Chmod(path, 0o755); err != nil {
		t.Fatal(err)
	}
}
