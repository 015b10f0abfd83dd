package wine_test

import (
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

const (
	installed       = `C:\Program Files\eeb-proxy\eeb-proxy.exe`
	installedConfig = `C:\ProgramData\eeb-proxy\config.toml`
)

// release builds the .msi as `make dist` does, with no aid for Wine in it.
func (m machine) release(t *testing.T, version string) string {
	t.Helper()
	succeed(t, e2e.Run(t, m.root, "", "go", "run", "./packaging/dist", "-out", m.path(version), "-version", version, "windows/amd64"))
	return `C:\` + version + `\eeb-proxy_` + version + "_windows_amd64.msi"
}

// menu returns the entries of the Start menu, which Wine 8 keeps for each user.
func (m machine) menu(t *testing.T) []string {
	t.Helper()
	entries, err := filepath.Glob(m.path(`C:\users\*\AppData\Roaming\Microsoft\Windows\Start Menu\Programs\eeb-proxy\*.lnk`))
	check(t, err)
	return entries
}

// firewallRule returns the commands that made the rule, or "" if there is none.
func (m machine) firewallRule() string {
	commands, _ := os.ReadFile(m.path(`C:\firewall`))
	return string(commands)
}

func (m machine) testInstaller(t *testing.T) {
	testenv.Program(t, "wixl")
	first, second := m.release(t, "1.0.0"), m.release(t, "1.0.1")
	network := e2e.Sandbox(t, sandbox.Options{TLS: true})

	succeed(t, m.run(t, "", "msiexec", "/i", first, "/qn"))
	m.expectPrivate(t, `C:\ProgramData\eeb-proxy`)
	if entries := m.menu(t); len(entries) != 6 {
		t.Errorf("the Start menu has %q", entries)
	}
	expect(t, m.run(t, "", installed, "service", "page").Stderr, "nicht eingerichtet")

	setup := append([]string{installed, "service", "setup", "--unattended"}, sandboxFlags(t, network)...)
	succeed(t, m.run(t, "", setup...), "The service runs")
	listen := m.load(t, installedConfig).Listen
	settings, err := os.ReadFile(m.path(`C:\ProgramData\eeb-proxy\mail-settings.txt`))
	check(t, err)
	expect(t, string(settings), "IMAP user  "+sandbox.POP3User+"\r\n")
	awaitPage(t, listen.Metrics)
	if rule := m.firewallRule(); rule != "" {
		t.Errorf("listeners on loopback have a firewall rule: %s", rule)
	}
	client := clientOf(t, network, listen)
	client.Request(e2e.DraftFor(insurersim.Insured))
	client.IMAP().AwaitMail("INBOX", isValid)
	succeed(t, m.run(t, "eeb-proxy requests\r\nexit\r\n", installed, "service", "prompt"), "valid")

	m.tryRestart(t)

	// cmd stands in for the browser.
	succeed(t, m.run(t, "", "reg", "add", `HKCR\http\shell\open\command`, "/ve", "/f", "/d", `cmd /c echo %1 >C:\opened`))
	succeed(t, m.run(t, "", installed, "service", "page"))
	testenv.Eventually(t, "the browser", func() bool {
		opened, _ := os.ReadFile(m.path(`C:\opened`))
		return strings.Contains(string(opened), "http://"+listen.Metrics+"/")
	})

	succeed(t, m.run(t, "", "msiexec", "/i", second, "/qn"))
	succeed(t, m.run(t, "", installed, "version"), "eeb-proxy 1.0.1")
	awaitPage(t, listen.Metrics)
	client.IMAP().AwaitMail("INBOX", isValid)
	if list := succeed(t, m.run(t, "", "uninstaller", "--list")); strings.Count(list, "eeb-proxy") != 1 {
		t.Errorf("the installed programs are:\n%s", list)
	}
	if m.run(t, "", "msiexec", "/i", first, "/qn").Code == 0 {
		t.Error("the older version was installed over the newer")
	}

	m.moveThroughABackup(t, second)
	awaitPage(t, listen.Metrics)
	client.IMAP().AwaitMail("INBOX", isValid)

	succeed(t, m.run(t, "", append(setup, "--listen", "network", "--overwrite")...), "The service runs")
	network.Close()
	public := m.load(t, installedConfig).Listen
	expect(t, m.firewallRule(), "add rule name=eeb-proxy", `"program=`+installed+`"`, "localport="+public.SMTP[1:], public.IMAPS[1:], "remoteip=localsubnet")
	if rule := m.firewallRule(); strings.Count(rule, " add ") != 1 {
		t.Errorf("the rule was not made once: %s", rule)
	}
	if kept := m.run(t, "no\r\n", installed, "service", "setup"); !strings.Contains(kept.Stderr, "the service runs, but a check has failed") {
		t.Errorf("set-up without the devices: %+v", kept)
	}

	succeed(t, m.run(t, "", "msiexec", "/x", second, "/qn"))
	if rule := m.firewallRule(); rule != "" {
		t.Errorf("the firewall rule is left: %s", rule)
	}
	expect(t, m.run(t, "", program, "service", "start").Stderr, "not installed")
	if _, err := os.Stat(m.path(installed)); !errors.Is(err, fs.ErrNotExist) || len(m.menu(t)) > 0 {
		t.Errorf("the program (%v) or its Start menu (%q) is left", err, m.menu(t))
	}
	if conn, err := net.Dial("tcp", listen.Metrics); err == nil {
		conn.Close()
		t.Error("the service still runs")
	}
	succeed(t, m.run(t, "", program, "requests", "--config", installedConfig), "valid")
}

func awaitPage(t *testing.T, addr string) {
	t.Helper()
	testenv.Eventually(t, "the service", func() bool {
		response, err := http.Get("http://" + addr + "/")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		page, _ := io.ReadAll(response.Body)
		return strings.Contains(string(page), "eEB funktioniert") && !strings.Contains(string(page), "eEB funktioniert zurzeit nicht")
	})
}
