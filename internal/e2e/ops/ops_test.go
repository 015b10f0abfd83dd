// Package ops tests the status page, the silent failures, the check-in code and the service with the built binary.
package ops

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

func TestMain(m *testing.M) { e2e.Main(m) }

// configured returns a folder with the example configuration, with pairs of old and new text replaced.
func configured(t *testing.T, edits ...string) string {
	t.Helper()
	dir := t.TempDir()
	example, err := os.ReadFile(filepath.Join(testenv.Root(t), "config.example.toml"))
	text := strings.NewReplacer(edits...).Replace(string(example))
	if err = errors.Join(err, os.WriteFile(filepath.Join(dir, "config.toml"), []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func wantFailure(t *testing.T, result e2e.Result, text string) {
	t.Helper()
	if result.Code != 1 || !strings.Contains(result.Stderr, text) {
		t.Errorf("got %+v, want a failure with %q", result, text)
	}
}

func TestQRNeedsNoSecrets(t *testing.T) {
	dir := configured(t, `"test"`, `"production"`, ".telematik-test", ".telematik", `# password_file = "konnektor`, `password_file = "konnektor`)
	const want = "https://www.praxis-check-in.de/?mail=praxis@test.kim.telematik\n"
	if result := e2e.Run(t, dir, "", e2e.Binary, "qr", "--out", "code.png"); result.Code != 0 || !strings.HasSuffix(result.Stdout, want) {
		t.Fatalf("%+v", result)
	}
	if scan := e2e.Run(t, dir, "", testenv.Program(t, "zbarimg"), "--quiet", "--raw", "--nodbus", "code.png"); scan.Stdout != want {
		t.Errorf("%+v", scan)
	}
}

func TestQRGuessesNothing(t *testing.T) {
	const second = "empfang@test.kim.telematik-test"
	dir := configured(t, `accounts = [`, `accounts = ["`+second+`", `)
	qr := func(args ...string) e2e.Result {
		return e2e.Run(t, dir, "", e2e.Binary, append([]string{"qr"}, args...)...)
	}
	wantFailure(t, qr(), "--out poster.pdf")
	wantFailure(t, qr("--out", "poster.pdf"), "--account:\n  "+second)
	wantFailure(t, qr("--out", "poster.doc", "--account", second), "must end in")
	wantFailure(t, qr("--out", "missing/poster.pdf", "--account", second), "missing/poster.pdf")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("refusals left %v", entries)
	}
	if result := qr("--out", "poster.pdf", "--account", second); result.Code != 0 || !strings.Contains(result.Stdout, "-test.de/?mail="+second) {
		t.Errorf("%+v", result)
	}
}

func TestMistakenCommandsNameARemedy(t *testing.T) {
	dir := configured(t)
	for command, remedy := range map[string]string{
		"serve my.toml":         "eeb-proxy serve --config my.toml",
		"doctor -config x.toml": "eeb-proxy doctor --config x.toml",
		"store mend":            "eeb-proxy store --help",
		"requests":              "check data_dir",
	} {
		wantFailure(t, e2e.Run(t, dir, "", e2e.Binary, strings.Fields(command)...), remedy)
	}
}

// onlyLinux keeps a test away from the service managers that the binary would really use.
func onlyLinux(t *testing.T) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux")
	}
}

func TestServicePointsToTheUnit(t *testing.T) {
	onlyLinux(t)
	for _, verb := range []string{"install", "uninstall", "start", "stop"} {
		wantFailure(t, e2e.Run(t, t.TempDir(), "", e2e.Binary, "service", verb), "eeb-proxy service setup")
	}
}

func TestServiceRunsUntilItIsTerminated(t *testing.T) {
	onlyLinux(t)
	p := e2e.Configure(t, e2e.Sandbox(t, sandbox.Options{}))
	p.Attach(e2e.Spawn(t, t.TempDir(), "service", "run", "--config", filepath.Join(p.Dir, "config.toml")))
	wantFailure(t, p.Command("service", "run"), "in use by another instance")
	if err := p.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	p.Await("msg=stopping")
	p.AwaitExit()
	p.CheckStore()
}
