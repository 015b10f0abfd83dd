package clients

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

func TestMain(m *testing.M) { e2e.Main(m) }

// desk is a client program with a home folder of its own, before a proxy.
type desk struct {
	*e2e.Proxy
	t       *testing.T
	network *sandbox.Sandbox
	program string
	home    string
}

func newDesk(t *testing.T, program string, settings ...string) desk {
	t.Parallel()
	d := desk{t: t, program: testenv.Program(t, program), network: e2e.Sandbox(t, sandbox.Options{}), home: t.TempDir()}
	d.Proxy = e2e.Serve(t, d.network, append(settings, "kim.poll = '200ms'")...)
	return d
}

func (d desk) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

func (d desk) port(listener string) string {
	return strings.TrimPrefix(d.Addrs[listener], "127.0.0.1:")
}

func (d desk) post(subject string) []byte {
	mail := e2e.Letter(subject, 5000)
	d.network.KIM.Deliver(sandbox.Practice, mail)
	return mail
}

func (d desk) write(name string, content []byte) {
	d.t.Helper()
	d.must(os.MkdirAll(filepath.Dir(filepath.Join(d.home, name)), 0o700))
	d.must(os.WriteFile(filepath.Join(d.home, name), content, 0o600))
}

// read returns the files that match a pattern, by their paths.
func (d desk) read(pattern string) map[string][]byte {
	d.t.Helper()
	paths, err := filepath.Glob(filepath.Join(d.home, pattern))
	d.must(err)
	files := map[string][]byte{}
	for _, path := range paths {
		files[path], err = os.ReadFile(path)
		d.must(err)
	}
	return files
}

// run runs a command without the user's own settings, and expects this exit code.
func (d desk) run(code int, stdin string, command ...string) {
	d.t.Helper()
	env := []string{"-i", "HOME=" + d.home, "PATH=" + os.Getenv("PATH"), "LC_ALL=C.UTF-8", "TERM=vt100"}
	if result := e2e.Run(d.t, d.home, stdin, "env", append(env, command...)...); result.Code != code {
		d.t.Fatalf("want exit code %d, got %+v", code, result)
	}
}

func withLF(mail []byte) []byte { return bytes.ReplaceAll(mail, []byte("\r\n"), []byte("\n")) }
