package ops

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
)

// readUnit returns the unit with this test's binary and with etc as the configuration's folder.
func readUnit(t *testing.T, etc string) string {
	t.Helper()
	unit, err := os.ReadFile(filepath.Join(testenv.Root(t), "packaging", "eeb-proxy.service"))
	if err != nil {
		t.Fatal(err)
	}
	return strings.NewReplacer("/usr/bin/eeb-proxy", e2e.Binary, "/etc/eeb-proxy", etc).Replace(string(unit))
}

func setting(t *testing.T, unit, key string) string {
	t.Helper()
	match := regexp.MustCompile(`(?m)^` + key + `=(.*)$`).FindStringSubmatch(unit)
	if match == nil {
		t.Fatalf("the unit has no %s", key)
	}
	return match[1]
}

func TestSystemdFindsTheUnitSoundAndHardened(t *testing.T) {
	analyze, dir := testenv.Program(t, "systemd-analyze"), t.TempDir()
	file := filepath.Join(dir, "eeb-proxy.service")
	if err := os.WriteFile(file, []byte(readUnit(t, dir)), 0o644); err != nil {
		t.Fatal(err)
	}
	// An unknown key is only warned of.
	if result := e2e.Run(t, dir, "", analyze, "verify", file); result.Code != 0 || strings.Contains(result.Stderr, "eeb-proxy") {
		t.Errorf("%+v", result)
	}
	// The threshold is ten times the exposure.
	if result := e2e.Run(t, dir, "", analyze, "security", "--offline=true", "--threshold=17", file); result.Code != 0 {
		t.Errorf("%+v", result)
	}
}

func TestUnitWaitsLongerThanTheGrace(t *testing.T) {
	timeout, err := time.ParseDuration(setting(t, readUnit(t, ""), "TimeoutStopSec") + "s")
	if err != nil || timeout <= config.ShutdownGrace {
		t.Errorf("got %v, %v", timeout, err)
	}
}

func TestUnitsCommandsWorkThroughTheDataLink(t *testing.T) {
	onlyLinux(t)
	p, state := e2e.Configure(t, e2e.Sandbox(t, sandbox.Options{})), t.TempDir()
	if err := os.Symlink(state, filepath.Join(p.Dir, "data")); err != nil {
		t.Fatal(err)
	}
	unit := readUnit(t, p.Dir)
	check, serve := strings.Fields(setting(t, unit, "ExecStartPre")), strings.Fields(setting(t, unit, "ExecStart"))
	if result := e2e.Run(t, state, "", check[0], check[1:]...); result.Code != 0 {
		t.Fatalf("%+v", result)
	}
	p.Attach(e2e.SpawnCommand(t, state, exec.Command(serve[0], serve[1:]...)))
	backup := t.TempDir()
	for _, args := range [][]string{{"requests"}, {"store", "backup", backup}} {
		if result := p.Command(args...); result.Code != 0 {
			t.Errorf("%v: %+v", args, result)
		}
	}
	p.Stop()
	_, stateErr := os.Stat(filepath.Join(state, "index.db"))
	_, backupErr := os.Stat(filepath.Join(backup, "index.db"))
	if err := errors.Join(stateErr, backupErr); err != nil {
		t.Error(err)
	}
}
