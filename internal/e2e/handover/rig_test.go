package handover

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a practice with a hand-over folder and a GDT folder, whose mailbox is collected from the start.
type site struct {
	*e2e.Proxy
	t           *testing.T
	network     *sandbox.Sandbox
	folder, gdt string
}

func newSite(t *testing.T, settings ...string) site {
	t.Helper()
	s := configureSite(t, e2e.Sandbox(t, sandbox.Options{}), settings...)
	s.Start()
	return s
}

// configureSite is newSite without the start.
func configureSite(t *testing.T, network *sandbox.Sandbox, settings ...string) site {
	t.Helper()
	return configureSiteWith(t, network, table{}, settings...)
}

type table = map[string]any

// configureSiteWith also takes settings of [practice.gdt].
func configureSiteWith(t *testing.T, network *sandbox.Sandbox, gdt table, settings ...string) site {
	t.Helper()
	s := site{t: t, network: network, folder: filepath.Join(t.TempDir(), "eeb"), gdt: t.TempDir()}
	var sandboxes struct{ Practice []table }
	succeed(t, toml.Unmarshal([]byte(network.Config()), &sandboxes))
	practice := sandboxes.Practice[0]
	gdt["folder"] = s.gdt
	practice["handover_folder"], practice["gdt"] = s.folder, gdt
	own := must(toml.Marshal(table{
		"practice": []table{practice},
		"kim":      table{"poll": "100ms", "logins": []table{{"user": sandbox.POP3User, "password": sandbox.Password}}},
	}))
	s.Proxy = e2e.Configure(t, network, append([]string{string(own)}, settings...)...)
	return s
}

// visible lists a folder as a receiver sees it.
func visible(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names
}

// awaitCertificate returns the path of the one subfolder.
func (s site) awaitCertificate() string {
	s.t.Helper()
	testenv.Eventually(s.t, "a certificate's folder", func() bool { return len(visible(s.folder)) > 0 })
	names := visible(s.folder)
	if len(names) != 1 {
		s.t.Fatalf("the folder holds %q", names)
	}
	return filepath.Join(s.folder, names[0])
}

func (s site) awaitLog(text string, count int) {
	s.t.Helper()
	testenv.Eventually(s.t, text, func() bool { return strings.Count(s.Output(), text) >= count })
}
