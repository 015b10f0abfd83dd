package service

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	system "github.com/kardianos/service"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/config"
)

// fakeService stands in for the system's manager.
type fakeService struct {
	state       State
	refusal     error
	diesAtStart bool
	lingers     bool // after Stop, until the manager has said that it waits

	mu     sync.Mutex
	config *system.Config
	calls  []string
	said   strings.Builder
}

func (f *fakeService) manager(goos string) *Manager {
	return &Manager{goos, &f.said, func(c *system.Config) (controls, error) {
		f.config = c
		return f, nil
	}, f.look}
}

func (f *fakeService) change(call string, installed, running bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.calls = append(f.calls, call); f.refusal == nil {
		f.state.Installed, f.state.Running = installed, running
	}
	return f.refusal
}

func (f *fakeService) Install() error   { return f.change("install", true, false) }
func (f *fakeService) Uninstall() error { return f.change("uninstall", false, false) }
func (f *fakeService) Start() error     { return f.change("start", true, !f.diesAtStart) }
func (f *fakeService) Stop() error      { return f.change("stop", true, false) }

func (f *fakeService) look(context.Context) (State, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.lingers && f.said.Len() == 0 {
		return State{Installed: true, Running: true, Stopping: len(f.calls) > 0}, nil
	}
	return f.state, nil
}

// writeConfig copies the example into dir, with pairs of old and new text replaced.
func writeConfig(t *testing.T, dir string, edits ...string) string {
	t.Helper()
	example, err := os.ReadFile(filepath.Join(testenv.Root(t), "config.example.toml"))
	file := filepath.Join(dir, "config.toml")
	text := strings.NewReplacer(edits...).Replace(string(example))
	if err = errors.Join(err, os.MkdirAll(dir, 0o700), os.WriteFile(file, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
	return file
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

func TestInstallOnWindows(t *testing.T) {
	file := writeConfig(t, t.TempDir())
	t.Chdir(filepath.Dir(file))
	fake := &fakeService{}
	if err := fake.manager("windows").Install("config.toml"); err != nil {
		t.Fatal(err)
	}
	if c := fake.config; !slices.Equal(c.Arguments, []string{"service", "run", "--config", file}) || c.Option["OnFailure"] != "restart" {
		t.Errorf("installed %+v", c)
	}
	wantError(t, fake.manager("windows").Install(file), "already installed")
	wantError(t, (&fakeService{refusal: fs.ErrPermission}).manager("windows").Install(file), "as administrator")
}

func TestInstallOnMacOS(t *testing.T) {
	file := writeConfig(t, filepath.Join(t.TempDir(), "Müller & Söhne's <{{Name}}>"))
	fake := &fakeService{}
	if err := fake.manager("darwin").Install(file); err != nil {
		t.Fatal(err)
	}
	plist := fake.config.Option["LaunchdConfig"].(string)
	if strings.Contains(plist, "{{") {
		t.Errorf("the library would read a path as a template:\n%s", plist)
	}
	python := exec.Command(testenv.Program(t, "python3"), "-c", "import json,plistlib,sys; print(json.dumps(plistlib.loads(sys.stdin.buffer.read())))")
	python.Stdin = strings.NewReader(plist)
	var job struct {
		Label, UserName, StandardErrorPath string
		ProgramArguments                   []string
		KeepAlive, RunAtLoad               bool
		ExitTimeOut, Umask                 int
	}
	output, err := python.CombinedOutput()
	me, userErr := user.Current()
	if err := errors.Join(err, userErr, json.Unmarshal(output, &job)); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if job.Label != name || job.UserName != me.Username || job.StandardErrorPath != StderrFile(file) ||
		!slices.Equal(job.ProgramArguments, []string{fake.config.Executable, "service", "run", "--config", file}) ||
		!job.KeepAlive || !job.RunAtLoad || job.Umask != 0o077 || job.ExitTimeOut <= int(config.ShutdownGrace.Seconds()) {
		t.Errorf("got %+v", job)
	}
	state, err := readJob([]byte(plist), "system/eeb-proxy = {\n\tstate = running\n\tpid = 412\n}")
	if err != nil || state.ConfigFile != file || state.User != me.Username || !state.Running {
		t.Errorf("read back %+v, %v", state, err)
	}
}

func TestInstallRefusesWhatWouldNotStart(t *testing.T) {
	t.Setenv("EEB_SECRET", "geheim")
	for want, edits := range map[string][]string{
		"environment: must be":              {`environment = "test"`, `environment = "live"`},
		"konnektor.password_file: open":     {"# username", "username", `# password_file = "konnektor`, `password_file = "konnektor`},
		"kim.logins[1].password_env: the s": {"# [[kim.logins]]", "[[kim.logins]]\nuser = 'a@b.test'\npassword_env = 'EEB_SECRET'"},
		"konnektor.password_env: the serv":  {"# username", "username", `# password_file = "konnektor.secret"`, `password_env = "EEB_SECRET"`},
	} {
		fake := &fakeService{}
		wantError(t, fake.manager("windows").Install(writeConfig(t, t.TempDir(), edits...)), want)
		if len(fake.calls) > 0 {
			t.Errorf("%s: called %v", want, fake.calls)
		}
	}
}

func restart(m *Manager) error { return m.Restart(func(*config.Config) error { return nil }) }

func TestControl(t *testing.T) {
	file := writeConfig(t, t.TempDir())
	stopped, running := State{Installed: true, ConfigFile: file}, State{Installed: true, Running: true, ConfigFile: file}
	refusal := errors.New("refused")
	start, stop, uninstall := (*Manager).Start, (*Manager).Stop, (*Manager).Uninstall
	var all sync.WaitGroup // They only wait, so they need not take turns.
	for name, test := range map[string]struct {
		fake             *fakeService
		action           func(*Manager) error
		calls, err, said string
	}{
		"start":                {&fakeService{state: stopped}, start, "start", "", ""},
		"start twice":          {&fakeService{state: running}, start, "", "", ""},
		"start while stopping": {&fakeService{state: State{Installed: true, Running: true, Stopping: true}}, start, "stop start", "", ""},
		"start fails":          {&fakeService{state: stopped, diesAtStart: true}, start, "start", "Event Viewer", ""},
		"start uninstalled":    {&fakeService{}, start, "", "service install", ""},
		"restart":              {&fakeService{state: running}, restart, "stop start", "", ""},
		"stop waits":           {&fakeService{state: running, lingers: true}, stop, "stop", "", "60 seconds for mail"},
		"stop twice":           {&fakeService{state: stopped, refusal: refusal}, stop, "stop", "", ""},
		"uninstall":            {&fakeService{state: running}, uninstall, "stop uninstall", "", ""},
		"uninstall unstopped":  {&fakeService{state: running, refusal: refusal}, uninstall, "stop", "refused", ""},
	} {
		all.Go(func() {
			err := test.action(test.fake.manager("windows"))
			if (err == nil) != (test.err == "") || err != nil && !strings.Contains(err.Error(), test.err) {
				t.Errorf("%s: got %v, want %q", name, err, test.err)
			}
			if calls, said := strings.Join(test.fake.calls, " "), test.fake.said.String(); calls != test.calls || !strings.Contains(said, test.said) {
				t.Errorf("%s: called %q and said %q", name, calls, said)
			}
		})
	}
	all.Wait()
}

func TestRestartLeavesTheServiceAloneAfterATypo(t *testing.T) {
	for want, edits := range map[string][]string{
		"environment: must be":          {`environment = "test"`, `environment = "live"`},
		"konnektor.password_file: open": {"# username", "username", `# password_file = "konnektor`, `password_file = "konnektor`},
		"log.file: cannot write":        {"# [log]", "[log]", `# file = "eeb-proxy.log"`, `file = "lgo/log"`},
		"data_dir: the systemd unit":    {`data_dir = "data"`, `data_dir = "../data"`},
		"the safeguard objects":         {"# username", "username", `# password_file = "konnektor.secret"`, `password_env = "ONLY_IN_THE_UNIT"`},
	} {
		dir := t.TempDir()
		fake := &fakeService{state: State{Installed: true, Running: true, ConfigFile: writeConfig(t, dir, edits...), writable: []string{dir}}}
		err := fake.manager("linux").Restart(func(*config.Config) error { return errors.New("the safeguard objects") })
		if wantError(t, err, want, "goes on with its old settings"); len(fake.calls) > 0 {
			t.Errorf("%s: called %v", want, fake.calls)
		}
	}
}

func TestReadUnit(t *testing.T) {
	got := readUnit(`ExecStart={ path=/usr/bin/eeb-proxy ; argv[]=/usr/bin/eeb-proxy serve --config /etc/eeb proxy/config.toml ; ignore_errors=no ; pid=0 }
User=eeb-proxy
ReadWritePaths=-/srv/eeb /mnt/log
ProtectSystem=strict
StateDirectory=eeb-proxy
LoadState=loaded
ActiveState=activating
UnitFileState=enabled
`)
	slices.Sort(got.writable)
	want := State{Installed: true, Automatic: true, ConfigFile: "/etc/eeb proxy/config.toml", User: "eeb-proxy", writable: []string{"/mnt/log", "/srv/eeb", "/var/lib/eeb-proxy"}}
	if !reflect.DeepEqual(got, want) || readUnit("LoadState=not-found\n").Installed {
		t.Errorf("got %+v", got)
	}
}

func TestCheck(t *testing.T) {
	dir := t.TempDir()
	if err := Check(writeConfig(t, dir)); err != nil {
		t.Error(err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
	// Even root cannot write below a file.
	err := Check(writeConfig(t, dir, `data_dir = "data"`, `data_dir = "config.toml/data"`,
		"# [log]", "[log]", `# file = "eeb-proxy.log"`, `file = "config.toml/log"`))
	wantError(t, err, "data_dir: cannot write in "+dir, "log.file: cannot write", "ReadWritePaths")
}
