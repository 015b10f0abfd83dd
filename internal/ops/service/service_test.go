package service

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	system "github.com/kardianos/service"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/config"
)

// fakeService stands in for the system's manager. StatusUnknown means not installed.
type fakeService struct {
	system.Service
	config      *system.Config
	status      system.Status
	calls       []string
	refusal     error
	diesAtStart bool
	lingers     int // how often Status still says running after Stop
}

func (f *fakeService) manager(goos string) *Manager {
	return &Manager{goos, func(c *system.Config) (system.Service, error) {
		f.config = c
		return f, nil
	}}
}

func (f *fakeService) change(call string, to system.Status) error {
	if f.calls = append(f.calls, call); f.refusal == nil {
		f.status = to
	}
	return f.refusal
}

func (f *fakeService) Install() error   { return f.change("install", system.StatusStopped) }
func (f *fakeService) Uninstall() error { return f.change("uninstall", system.StatusUnknown) }
func (f *fakeService) Stop() error      { return f.change("stop", system.StatusStopped) }

func (f *fakeService) Start() error {
	if f.diesAtStart {
		return f.change("start", system.StatusStopped)
	}
	return f.change("start", system.StatusRunning)
}

func (f *fakeService) Status() (system.Status, error) {
	switch {
	case f.status == system.StatusUnknown:
		return f.status, system.ErrNotInstalled
	case f.status == system.StatusStopped && f.lingers > 0:
		f.lingers--
		return system.StatusRunning, nil
	}
	return f.status, nil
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
	if job.Label != name || job.UserName != me.Username || job.StandardErrorPath != stderrFile(file) ||
		!slices.Equal(job.ProgramArguments, []string{fake.config.Executable, "service", "run", "--config", file}) ||
		!job.KeepAlive || !job.RunAtLoad || job.Umask != 0o077 || job.ExitTimeOut <= int(config.ShutdownGrace.Seconds()) {
		t.Errorf("got %+v", job)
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

func TestControl(t *testing.T) {
	const running, stopped = system.StatusRunning, system.StatusStopped
	refusal := errors.New("refused")
	start, stop, uninstall := (*Manager).Start, (*Manager).Stop, (*Manager).Uninstall
	file := writeConfig(t, t.TempDir())
	restart := func(m *Manager) error { return m.Restart(file) }
	for name, test := range map[string]struct {
		fake       fakeService
		action     func(*Manager) error
		calls, err string
	}{
		"start":               {fakeService{status: stopped}, start, "start", ""},
		"start twice":         {fakeService{status: running}, start, "", ""},
		"start fails":         {fakeService{status: stopped, diesAtStart: true}, start, "start", "Event Viewer"},
		"start uninstalled":   {fakeService{}, start, "", "service install"},
		"restart":             {fakeService{status: running}, restart, "stop start", ""},
		"restart uninstalled": {fakeService{}, restart, "install start", ""},
		"stop waits":          {fakeService{status: running, lingers: 3}, stop, "stop", ""},
		"stop twice":          {fakeService{status: stopped, refusal: refusal}, stop, "stop", ""},
		"uninstall":           {fakeService{status: running}, uninstall, "stop uninstall", ""},
		"uninstall unstopped": {fakeService{status: running, refusal: refusal}, uninstall, "stop", "refused"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if err := test.action(test.fake.manager("windows")); test.err != "" {
				wantError(t, err, test.err)
			} else if err != nil {
				t.Error(err)
			}
			if strings.Join(test.fake.calls, " ") != test.calls || test.fake.lingers > 0 {
				t.Errorf("got %+v, want the calls %q", test.fake, test.calls)
			}
		})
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
