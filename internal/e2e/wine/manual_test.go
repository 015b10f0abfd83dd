package wine_test

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

// follow types the first block of commands under a heading of the German manual into the Start menu's prompt.
func (m machine) follow(t *testing.T, heading string) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(m.root, "docs", "betrieb.md"))
	check(t, err)
	_, section, found := strings.Cut(string(page), "\n## "+heading+"\n")
	if !found {
		t.Fatalf("the manual has no %q", heading)
	}
	typed := "@echo off\r\nset EEB_PROXY_LANG=de\r\n"
	for command := range strings.Lines(strings.TrimSpace(strings.Split(section, "```")[1])) {
		typed += strings.ReplaceAll(strings.TrimSpace(command), `D:\`, `C:\`) + "\r\nif errorlevel 1 echo FEHLSCHLAG\r\n"
	}
	check(t, os.WriteFile(m.path(`C:\typed.bat`), []byte(typed), 0o600)) // Wine's cmd takes only one line from a pipe.
	result := m.run(t, `C:\typed.bat`+"\r\n", installed, "service", "prompt")
	if strings.Contains(result.Stdout, "FEHLSCHLAG") {
		t.Fatalf("%s:\n%s%s", heading, result.Stdout, result.Stderr)
	}
	return result.Stdout
}

// moveThroughABackup leaves nothing of the installation but its backup, and brings it back.
func (m machine) moveThroughABackup(t *testing.T, installer string) {
	expect(t, m.follow(t, "Sichern"), `C:\eeb-sicherung\`)
	succeed(t, m.run(t, "", "msiexec", "/x", installer, "/qn"))
	check(t, os.RemoveAll(filepath.Dir(m.path(installedConfig))))
	succeed(t, m.run(t, "", "msiexec", "/i", installer, "/qn"))
	expect(t, m.follow(t, "Wiederherstellen"), "Der Dienst läuft")
	m.expectPrivate(t, installedConfig, `C:\ProgramData\eeb-proxy\data`)
}

func (m machine) tryRestart(t *testing.T) {
	good, err := os.ReadFile(m.path(installedConfig))
	check(t, err)
	check(t, os.WriteFile(m.path(installedConfig), append(good, "tippfehler\r\n"...), 0o600))
	expect(t, m.run(t, "", installed, "service", "restart").Stderr, "goes on with its old settings")
	succeed(t, m.run(t, "", installed, "service", "status"), "the service runs", installedConfig)
	check(t, os.WriteFile(m.path(installedConfig), good, 0o600))

	// A mail that is under way holds the stop up for as long as it takes.
	sender, err := smtp.Dial(m.load(t, installedConfig).Listen.SMTP)
	check(t, err)
	defer sender.Close()
	check(t, errors.Join(sender.Auth(sasl.NewPlainClient("", sandbox.SMTPUser, sandbox.Password)), sender.Mail(sandbox.Address, nil), sender.Rcpt(sandbox.Colleague, nil)))
	mail, err := sender.Data()
	check(t, err)
	restart := e2e.SpawnCommand(t, m.drive, exec.Command("wine", installed, "service", "restart"))
	restart.Await("Waiting up to 60 seconds")
	_, err = io.WriteString(mail, "From: "+sandbox.Address+"\r\nSubject: Befund\r\n\r\nanbei\r\n")
	check(t, errors.Join(err, mail.Close()))
	restart.AwaitExit()
}
