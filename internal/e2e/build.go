package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/gofrs/flock"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/e2e/testenv"
)

// Binary is the path of eeb-proxy, once Main has built it.
var Binary string

// Main is the TestMain of a package that uses this rig.
func Main(m *testing.M) {
	os.Setenv(lang.Variable, string(lang.English)) // whatever the developer's locale
	if err := build(); err != nil {
		fmt.Fprintln(os.Stderr, "building the binary:", err)
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// build makes one binary for all test packages, with the race detector if they have it.
// The first package links it; for the others, Go finds that it is up to date.
func build() error {
	root, err := testenv.FindRoot()
	if err != nil {
		return err
	}
	dir, args := filepath.Join(root, "bin", "test"), []string{"build", "-buildvcs=false"}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		dir, args = dir+"-race", append(args, "-race")
		os.Setenv("GORACE", "atexit_sleep_ms=0")
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	turn := flock.New(filepath.Join(dir, "lock"))
	if err := turn.Lock(); err != nil {
		return err
	}
	defer turn.Close()
	Binary = filepath.Join(dir, "eeb-proxy.exe")
	if output, err := exec.Command("go", append(args, "-o", Binary, "eeb-proxy/cmd/eeb-proxy")...).CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
}
