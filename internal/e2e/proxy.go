package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"eeb-proxy/internal/sandbox"
)

// Sandbox starts a sandbox for the length of the test.
func Sandbox(t testing.TB, opts sandbox.Options) *sandbox.Sandbox {
	t.Helper()
	network, err := sandbox.Start(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { network.Close() })
	return network
}

// Proxy is `eeb-proxy serve` in a folder of its own, which holds config.toml.
type Proxy struct {
	*Process
	Dir      string
	Addrs    map[string]string // by the listener's key, such as "imap"; new after each start
	Password string            // with which the practice's clients log in

	t testing.TB
}

// Serve starts a proxy before the sandbox. Each of the settings is TOML that
// adds to the configuration or overrides it, such as `kim.poll = "1s"`.
func Serve(t testing.TB, network *sandbox.Sandbox, settings ...string) *Proxy {
	t.Helper()
	p := Configure(t, network, settings...)
	p.Start()
	return p
}

// Configure is Serve without the start.
func Configure(t testing.TB, network *sandbox.Sandbox, settings ...string) *Proxy {
	t.Helper()
	const base = "log.level = 'debug'\n[listen]\nsmtp = '127.0.0.1:0'\nimap = '127.0.0.1:0'\npop3 = '127.0.0.1:0'"
	merged := table{}
	for _, text := range append([]string{network.Config(), base}, settings...) {
		var more table
		if err := toml.Unmarshal([]byte(text), &more); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		merge(merged, more)
	}
	text, err := toml.Marshal(merged)
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{Dir: t.TempDir(), Password: sandbox.Password, t: t}
	if err := os.WriteFile(filepath.Join(p.Dir, "config.toml"), text, 0o600); err != nil {
		t.Fatal(err)
	}
	return p
}

type table = map[string]any

func merge(into, from table) {
	for key, value := range from {
		section, isSection := value.(table)
		if existing, exists := into[key].(table); isSection && exists {
			merge(existing, section)
		} else {
			into[key] = value
		}
	}
}

var listening = regexp.MustCompile(`msg=listening listener=(\w+) addr=(\S+)`)

// Start starts the proxy, also again after Stop or Kill.
func (p *Proxy) Start() {
	p.t.Helper()
	p.Attach(Spawn(p.t, p.Dir, "serve", "--config", "config.toml"))
}

// Attach is Start for a process that the test has spawned itself.
func (p *Proxy) Attach(process *Process) {
	p.t.Helper()
	p.Process, p.Addrs = process, map[string]string{}
	p.Await("msg=ready")
	for _, match := range listening.FindAllStringSubmatch(p.Output(), -1) {
		p.Addrs[match[1]] = match[2]
	}
}

// Command runs another command of the binary with this proxy's configuration.
func (p *Proxy) Command(args ...string) Result {
	p.t.Helper()
	return Run(p.t, p.Dir, "", Binary, append(args, "--config", "config.toml")...)
}

// CheckStore fails the test unless `store check` finds the store sound.
func (p *Proxy) CheckStore() {
	p.t.Helper()
	if result := p.Command("store", "check"); result.Code != 0 || !strings.Contains(result.Stdout, "problems: 0") {
		p.t.Errorf("store check: %+v", result)
	}
}
