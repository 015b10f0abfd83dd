package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/e2e/testenv"
)

func execute(t *testing.T, program string, args ...string) string {
	t.Helper()
	text, err := exec.Command(testenv.Program(t, program), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", program, args, err, text)
	}
	return string(text)
}

func TestVersionComesFromATagOnHEAD(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	const commit = "-c user.name=Test -c user.email=test@example.invalid commit --allow-empty -m change"
	for _, step := range []struct{ git, want string }{
		{"version", version.Number()},
		{"init;" + commit, version.Number()},
		{"tag v2.0.0-rc1;tag nightly", version.Number()},
		{"tag v1.9.0;tag v1.10.0", "1.10.0"},
		{commit, version.Number()},
	} {
		for command := range strings.SplitSeq(step.git, ";") {
			execute(t, "git", append([]string{"-C", dir}, strings.Fields(command)...)...)
		}
		if r, err := describe(dir); err != nil || r.version != step.want {
			t.Errorf("after git %s: got %+v, %v; want %s", step.git, r, err, step.want)
		}
	}
}

func TestChoose(t *testing.T) {
	if got, err := choose([]string{"windows/arm64"}); err != nil || len(got) != 1 || got[0] != (platform{"windows", "arm64"}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := choose([]string{"linux/amd64", "linux/386"}); err == nil {
		t.Error("an unknown platform was taken")
	}
}

// pretendRoot returns an empty system with a running systemd, whose tools only note their calls.
func pretendRoot(t *testing.T) (root string, calls func() string) {
	t.Helper()
	root, tools := t.TempDir(), t.TempDir()
	record := filepath.Join(tools, "calls")
	for tool, status := range map[string]string{"getent": "2", "groupadd": "0", "useradd": "0", "chown": "0", "systemctl": "0"} {
		script := "#!/bin/sh\necho " + tool + ` "$@" >>'` + record + "'\nexit " + status
		writeFile(t, filepath.Join(tools, tool), file{data: []byte(script), executable: true})
	}
	writeFile(t, root+"/run/systemd/system/present", file{})
	t.Setenv("PATH", tools+":"+os.Getenv("PATH")+":/usr/sbin:/sbin")
	return root, func() string {
		text, _ := os.ReadFile(record)
		os.Remove(record)
		return string(text)
	}
}

func writeFile(t *testing.T, path string, f file) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, f.data, f.mode()); err != nil {
		t.Fatal(err)
	}
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing in:\n%s", part, text)
		}
	}
}

func linuxFiles(t *testing.T) map[string]file {
	t.Helper()
	t.Chdir(testenv.Root(t))
	linux, err := readLinuxFiles()
	if err != nil {
		t.Fatal(err)
	}
	return linux
}

func TestPackageIsInstalledUpgradedAndPurged(t *testing.T) {
	linux := linuxFiles(t)
	root, calls := pretendRoot(t)
	writeFile(t, root+"/var/lib/dpkg/status", file{})
	dpkg := func(args ...string) string {
		return execute(t, "dpkg", append([]string{"--root", root, "--log", root + "/log", "--force-script-chrootless,not-root,depends"}, args...)...)
	}
	install := func(number string) string {
		binary := file{"eeb-proxy", []byte("#!/bin/sh\necho " + number), true}
		docs := []file{{name: "docs/Übersicht" + strings.Repeat("-lang", 25) + ".md"}}
		deb, err := release{version: number, date: time.Now()}.debianPackage("all", binary, docs, linux)
		if err != nil {
			t.Fatal(err)
		}
		writeFile(t, filepath.Join(root, deb.name), deb)
		return dpkg("--install", filepath.Join(root, deb.name))
	}

	wantAll(t, install("1.0.0"), "sudo -u eeb-proxy eeb-proxy init")
	wantAll(t, calls(), "useradd --system", "chown eeb-proxy:eeb-proxy "+root+"/etc/eeb-proxy", "daemon-reload")
	if target, err := os.Readlink(root + "/etc/eeb-proxy/data"); target != "/var/lib/eeb-proxy" {
		t.Errorf("data leads to %q (%v)", target, err)
	}
	kept := []string{"/etc/eeb-proxy/config.toml", "/var/lib/eeb-proxy/index.db", "/var/backups/eeb-proxy/monday"}
	for _, name := range kept {
		if info, err := os.Stat(filepath.Dir(root + name)); err != nil || info.Mode().Perm() != 0o700 {
			t.Fatalf("the folder of %s is not private: %v", name, err)
		}
		writeFile(t, root+name, file{})
	}

	install("1.0.1")
	wantAll(t, execute(t, root+"/usr/bin/eeb-proxy"), "1.0.1")
	if upgrade := calls(); !strings.Contains(upgrade, "try-restart") || strings.Contains(upgrade, "disable") {
		t.Errorf("the upgrade called:\n%s", upgrade)
	}

	wantAll(t, dpkg("--purge", "eeb-proxy"), "keeps")
	wantAll(t, calls(), "disable --now eeb-proxy.service")
	for _, name := range kept {
		if _, err := os.Stat(root + name); err != nil {
			t.Errorf("after the purge: %v", err)
		}
	}
}

func TestInstallScript(t *testing.T) {
	testenv.Program(t, "dpkg") // The script is for Linux.
	linux, archive := linuxFiles(t), t.TempDir()
	root, calls := pretendRoot(t)
	for _, name := range []string{"eeb-proxy", "README.md", "config.example.toml", "THIRD-PARTY-LICENSES.txt", "docs/page.md"} {
		writeFile(t, filepath.Join(archive, name), file{})
	}
	for _, f := range installer(linux) {
		writeFile(t, filepath.Join(archive, f.name), f)
	}
	t.Setenv("DESTDIR", root)
	for range 2 {
		execute(t, archive+"/install.sh")
	}
	wantAll(t, calls(), "useradd --system", "try-restart")
	for _, name := range []string{"/usr/bin/eeb-proxy", "/etc/systemd/system/eeb-proxy.service", "/usr/share/doc/eeb-proxy/docs/page.md", "/etc/eeb-proxy/data"} {
		if _, err := os.Lstat(root + name); err != nil {
			t.Error(err)
		}
	}
}
