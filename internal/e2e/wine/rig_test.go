// Package wine_test runs the Windows build under Wine, headless and in a prefix of its own.
package wine_test

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
)

// program is the test build. The space in its path shows whether printed commands are quoted.
const program = `C:\test build\eeb-proxy.exe`

// machine is a Windows that nobody else uses.
type machine struct {
	root    string // of the checkout
	drive   string // C:
	overlay string // adds testdata/removeall.go to a build
}

// boot sets the environment of the whole test, which is how Wine's programs find their machine.
func boot(t *testing.T) machine {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("Wine runs the Windows build on linux/amd64 only")
	}
	server, compiler := testenv.Program(t, "wineserver"), testenv.Program(t, "x86_64-w64-mingw32-gcc")
	testenv.Program(t, "wine")
	dir := t.TempDir()
	m := machine{testenv.Root(t), filepath.Join(dir, "prefix", "drive_c"), filepath.Join(dir, "overlay.json")}
	for name, value := range map[string]string{
		"WINEPREFIX": filepath.Dir(m.drive), "TMPDIR": dir, "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8", "DISPLAY": "", "WAYLAND_DISPLAY": "",
		// Without these, Wine would download .NET and a browser engine, and add to the user's own menus.
		"WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=;netsh.exe=n",
	} {
		t.Setenv(name, value)
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {
		filepath.Join(m.root, "internal/base/disk/wine.go"): filepath.Join(m.root, "internal/e2e/wine/testdata/removeall.go"),
	}})
	check(t, errors.Join(err, os.WriteFile(m.overlay, overlay, 0o600), os.MkdirAll(filepath.Dir(m.path(program)), 0o755)))
	// The long build comes first, since the server ends after five idle minutes: that is how it goes if this test is killed.
	m.goTool(t, "build", "-o", m.path(program), "./cmd/eeb-proxy")
	t.Cleanup(func() {
		_ = exec.Command(server, "--kill").Run() // It ends this prefix's processes, and fails if there are none.
		check(t, exec.Command(server, "--wait").Run())
	})
	// These two leave processes behind, which would hold a pipe for their output open.
	check(t, exec.Command(server, "--persistent=300").Run())
	// Any first program fills the prefix. wineboot would start a second service manager, which knows nothing of the first's services.
	check(t, exec.Command("wine", "cmd", "/c", "exit").Run())

	succeed(t, e2e.Run(t, "testdata", "", compiler, "-shared", "-o", m.path(`C:\windows\system32\bcryptprimitives.dll`), "bcryptprimitives.c", "-ladvapi32"))
	succeed(t, e2e.Run(t, "testdata", "", compiler, "-o", m.path(`C:\windows\system32\netsh.exe`), "netsh.c"))
	return m
}

// path is where a file of drive C: lies on this machine.
func (m machine) path(name string) string {
	return filepath.Join(m.drive, strings.ReplaceAll(strings.TrimPrefix(name, "C:"), `\`, "/"))
}

// goTool is `go build` or `go test` for Wine. With -trimpath it shares the build cache with `make dist`.
func (m machine) goTool(t *testing.T, verb string, args ...string) string {
	t.Helper()
	cmd := exec.Command("go", append([]string{verb, "-trimpath", "-overlay", m.overlay, "-ldflags=-s -w -checklinkname=0"}, args...)...)
	// Without CI, a test skips that needs one of Debian's programs, which cannot be called from there.
	cmd.Dir, cmd.Env = m.root, append(os.Environ(), "GOOS=windows", "CGO_ENABLED=0", "CI=")
	text, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, text)
	}
	return string(text)
}

// run runs a Windows program in C:\.
func (m machine) run(t *testing.T, input string, args ...string) e2e.Result {
	t.Helper()
	return e2e.Run(t, m.drive, input, "wine", args...)
}

// typeIntoCmd has cmd read a line, as it would a pasted one.
func (m machine) typeIntoCmd(t *testing.T, line, input string) e2e.Result {
	t.Helper()
	check(t, os.WriteFile(m.path(`C:\typed.bat`), []byte("@"+line+"\r\n"), 0o600))
	return m.run(t, input, "cmd", "/c", "typed.bat")
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// succeed expects the exit status 0 and these texts, and returns the output.
func succeed(t *testing.T, result e2e.Result, parts ...string) string {
	t.Helper()
	if result.Code != 0 {
		t.Fatalf("exit status %d\n%s%s", result.Code, result.Stdout, result.Stderr)
	}
	expect(t, result.Stdout, parts...)
	return result.Stdout
}

func expect(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// expectPrivate looks at the mode into which Wine turns a file's access rights.
func (m machine) expectPrivate(t *testing.T, paths ...string) {
	t.Helper()
	for _, path := range paths {
		info, err := os.Stat(m.path(path))
		if check(t, err); info.Mode().Perm()&0o007 != 0 {
			t.Errorf("%s is open to everyone", path)
		}
	}
}
