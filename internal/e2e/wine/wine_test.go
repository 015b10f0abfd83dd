package wine_test

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

func TestUnderWine(t *testing.T) {
	m := boot(t)
	t.Run("demo", func(t *testing.T) {
		succeed(t, m.run(t, "", program, "demo"), "250 eEB-Anfrage", "X-EEB-Status: valid", "[eEB gültig]")
	})
	t.Run("init, doctor and serve", m.testByHand)
	t.Run("the command that resumes init", m.testResuming)
	t.Run("the kit for a desk", m.testKitScript)
	t.Run("installer", m.testInstaller)
	t.Run("packages that work with files", func(t *testing.T) {
		t.Log(m.goTool(t, "test", "-exec", "wine", "-count=1", "-timeout=25m", "-vet=off",
			"./internal/base/disk", "./internal/store/...", "./internal/handover/..."))
	})
}

// sandboxFlags answer all of init's questions for a sandbox on free ports.
func sandboxFlags(t *testing.T, network *sandbox.Sandbox, more ...string) []string {
	ports := make([]string, 7)
	for i := range ports {
		_, ports[i], _ = net.SplitHostPort(testenv.FreeAddr(t))
	}
	return append([]string{
		"--sandbox", "--accept-fingerprints", "--konnektor", network.Konnektor.URL(), "--vzd", network.VZD.URL(),
		"--kim-smtp", network.KIM.SMTPURL(), "--kim-mailbox", network.KIM.POP3URL(),
		"--ports", strings.Join(ports[:6], ","), "--status-port", ports[6],
	}, more...)
}

func (m machine) load(t *testing.T, file string) *config.Config {
	t.Helper()
	c, err := config.Load(m.path(file), config.Settings)
	check(t, err)
	return c
}

// clientOf is a mail client for the proxy with these listeners.
func clientOf(t *testing.T, network *sandbox.Sandbox, listen config.Listen) *e2e.Proxy {
	t.Helper()
	p := e2e.Configure(t, network)
	p.Addrs = map[string]string{"smtp": listen.SMTP, "imap": listen.IMAP}
	return p
}

func isValid(mail e2e.Mail) bool { return mail.Status == "valid" }

// printed finds the line for cmd in which the program has told how to run it with this argument.
func printed(t *testing.T, output, argument string) string {
	t.Helper()
	line := regexp.MustCompile(`(?m)^ +("` + regexp.QuoteMeta(program) + `" .*` + argument + `.*)$`).FindStringSubmatch(output)
	if line == nil {
		t.Fatalf("no command with %s in:\n%s", argument, output)
	}
	return line[1]
}

func (m machine) testByHand(t *testing.T) {
	const dir = `C:\eeb & Co\`
	const file = dir + "config.toml"
	network := e2e.Sandbox(t, sandbox.Options{TLS: true})
	check(t, os.Mkdir(m.path(dir), 0o755)) // open to all, as any new folder in C:\ is
	args := sandboxFlags(t, network, "--config", file, "--collect", "yes", "--kim-mailbox-user", sandbox.POP3User)
	output := succeed(t, m.run(t, sandbox.Password+"\r\n", append([]string{program, "init"}, args...)...))
	m.expectPrivate(t, file, dir+"listener.key", dir+"kim.secret")
	doctor := printed(t, output, "doctor")
	succeed(t, m.typeIntoCmd(t, doctor, ""), "failed: 0, skipped: 0", "closed to ordinary users")

	text, err := os.ReadFile(m.path(file))
	check(t, errors.Join(err, os.WriteFile(m.path(file), append(text, `handover_folder = 'C:\eEB Übergabe'`+"\r\n"...), 0o600)))
	e2e.SpawnCommand(t, m.drive, exec.Command("wine", program, "serve", "--config", file)).Await("msg=ready")
	client := clientOf(t, network, m.load(t, file).Listen)
	client.Request(e2e.DraftFor(insurersim.Insured))
	client.IMAP().AwaitMail("INBOX", isValid)
	testenv.Eventually(t, "the hand-over", func() bool {
		summaries, _ := filepath.Glob(m.path(`C:\eEB Übergabe\*\summary.pdf`))
		return len(summaries) == 1
	})
	succeed(t, m.run(t, "", program, "store", "check", "--config", file), "problems: 0")
	succeed(t, m.run(t, "", program, "store", "backup", "--config", file, "--keep", "2", `C:\backup`))
	succeed(t, m.run(t, "", program, "store", "export", "--config", file, `C:\export`))
	backups, err := os.ReadDir(m.path(`C:\backup`))
	check(t, err)
	m.expectPrivate(t, dir+"data", `C:\backup`, `C:\backup\`+backups[0].Name(), `C:\export`, `C:\eEB Übergabe`)

	opened := []string{dir + "kim.secret", dir + "data", `C:\eEB Übergabe`}
	for _, path := range opened {
		check(t, os.Chmod(m.path(path), 0o755))
	}
	output = succeed(t, m.typeIntoCmd(t, doctor, ""))
	for _, path := range opened {
		expect(t, output, path+" is open to other users (Everyone)")
	}
	succeed(t, m.typeIntoCmd(t, printed(t, output, "--restrict"), ""))
	m.expectPrivate(t, opened...)
}

func (m machine) testResuming(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{TLS: true})
	for file, name := range map[string]string{`C:\plain\config.toml`: "O'Neil & Co (Mitte)", `C:\quotes\config.toml`: `Praxis "Am Markt" & $Co <1>`} {
		args := sandboxFlags(t, network, "--config", file, "--name", name, "--collect", "yes")
		result := m.run(t, sandbox.POP3User+"\r\n", append([]string{program, "init"}, args...)...) // It ends for want of the password.
		resume := printed(t, result.Stderr, "init")
		succeed(t, m.typeIntoCmd(t, resume, sandbox.Password+"\r\n"))
		if c := m.load(t, file); c.Practices[0].Name != name || c.KIM.Logins[0].User != sandbox.POP3User {
			t.Errorf("%s\ngave %q and %q", resume, c.Practices[0].Name, c.KIM.Logins[0].User)
		}
	}
}
