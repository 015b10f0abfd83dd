package setup

import (
	"bytes"
	"io"
	"runtime"
	"slices"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/sandbox"
)

// SettingsFile lies beside a service's configuration. It keeps what set-up has printed for the
// mail clients and the practice system, since the Start menu's window closes.
const SettingsFile = "mail-settings.txt"

const kitAdvice = "\nThis writes a kit with which a desk needs only the password:\n  %s"

// leave notes something that is left to do by hand.
func (s *session) leave(format string, args ...any) { s.open = append(s.open, lang.T(format, args...)) }

func (s *session) printSummary() error {
	kit := shell.Command(append(s.arguments("workplace"), lang.Sprintf("desks"))...)
	if !s.ForService {
		s.printSettings()
		s.sayf("\n== Next\n\n  %s\n  %s", shell.Command(s.arguments("doctor")...), shell.Command(s.arguments("serve")...))
		s.sayf(kitAdvice, kit)
		s.sayf("\nWhile the proxy runs, its status page is http://%s/", s.listeners.statusAddr())
		return nil
	}
	kept := bytes.NewBufferString(lang.Sprintf("Set-up wrote this file. It does not follow later changes to config.toml.\n"))
	s.out = io.MultiWriter(s.Out, kept)
	s.printSettings()
	s.sayf(kitAdvice, kit)
	s.out = s.Out
	return disk.WriteSynced(s.beside(SettingsFile), bytes.ReplaceAll(kept.Bytes(), []byte("\n"), []byte("\r\n")))
}

func (s *session) printSettings() {
	l := s.listeners
	s.sayf("\n== Mail client settings\n\nAddress    %s\nServer     %s", s.login.Address, l.hosts[0])
	for i, protocol := range listenerKeys[:3] {
		s.sayf("%-10s port %s with SSL/TLS, or %s with STARTTLS", strings.ToUpper(protocol), l.ports[i+3], l.ports[i])
	}
	s.printUserName("SMTP")
	s.printUserName("IMAP")
	password := lang.T("the KIM account's")
	if s.Sandbox {
		password = lang.Plain(sandbox.Password)
	}
	s.sayf(`Password   %s (as "normal password")`+"\nFor POP3, use the IMAP user.", password)
	s.printCertificate()
	if len(l.originalPorts) > 0 {
		s.sayf("\n== Practice system settings\n\nServer     %s\nPOP3       port %s with SSL/TLS, or %s with STARTTLS", l.hosts[0], l.originalPorts[1], l.originalPorts[0])
		s.printUserName("POP3")
		s.sayf("Its password and its SMTP settings stay as they are. It gets each mail as KIM delivered it.")
		s.leave("Have the practice system fetch from the proxy, as shown above.\n" +
			"If it goes on fetching from the client module, it may delete answers before the proxy has seen them.")
	}
	if s.gdtFolder != "" {
		s.leave("In the practice system, add a GDT device with the folder %s: it writes EEBPPRAX.gdt and reads PRAXEEBP.*.", s.gdtFolder)
	}
	if s.collecting.user == "" {
		s.sayf("\nAfter each start of the proxy, mail is collected only once a client has logged in.")
	}
	switch {
	case l.network && runtime.GOOS == "windows":
		s.sayf("\nAt each start, the service opens Windows' firewall for these ports, to this machine's subnet only.")
	case l.network:
		s.leave("Let the practice network, and only that, reach these ports through this machine's firewall.")
	}
	if len(s.open) > 0 {
		s.sayf("\n== Left to do\n\n%s", lang.Join(slices.Compact(s.open), "\n"))
	}
}

func (s *session) printUserName(protocol string) {
	name, certain := s.userName(protocol != "SMTP")
	s.sayf("%s user  %s", protocol, name)
	if !certain {
		s.sayf("           (the usual form; if your KIM provider's %s user name differs, use that)", strings.Replace(protocol, "IMAP", "POP3", 1))
	}
}
