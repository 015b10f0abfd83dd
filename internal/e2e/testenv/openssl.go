package testenv

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"
)

// OpenSSL runs openssl in dir with the space-separated arguments and returns its output.
func OpenSSL(t testing.TB, dir, arguments string) []byte {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), Program(t, "openssl"), strings.Fields(arguments)...)
	cmd.Dir, cmd.Stderr = dir, &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("openssl %s: %v\n%s", arguments, err, &complaints)
	}
	return output
}
