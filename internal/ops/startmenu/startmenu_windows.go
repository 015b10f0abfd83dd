package startmenu

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"golang.org/x/sys/windows"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/service"
)

// OpenPage shows the status page in the browser. Staff read its errors.
func OpenPage(out io.Writer) error {
	addr := service.PageAddr()
	if addr == "" {
		return errors.New("Die Statusseite ist nicht eingerichtet. Ihre IT-Betreuung wählt dazu im Startmenü „eeb-proxy einrichten“.")
	}
	conn, err := net.DialTimeout("tcp", addr, 5*time.Second)
	if err != nil {
		return errors.New("eeb-proxy läuft nicht, deshalb funktioniert eEB gerade nicht. Starten Sie diesen Rechner neu. Hilft das nicht, rufen Sie Ihre IT-Betreuung an.")
	}
	conn.Close()
	url := "http://" + addr + "/"
	fmt.Fprintln(out, url)
	if shellExecute("open", url, "") != nil {
		return errors.New("Der Browser startet nicht. Öffnen Sie die Adresse oben von Hand.")
	}
	return nil
}

// Prompt runs cmd in the configuration's folder, with this program on the PATH.
func Prompt() error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.Command("cmd")
	cmd.Dir = filepath.Dir(service.InstalledConfig())
	cmd.Env = append(os.Environ(), "PATH="+filepath.Dir(program)+";"+os.Getenv("PATH"))
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := cmd.Start(); err != nil {
		return err
	}
	_ = cmd.Wait() // Its status is that of the last command typed.
	return nil
}

// IsAdministrator reports whether this process has an administrator's rights.
func IsAdministrator() bool {
	administrators, err := windows.CreateWellKnownSid(windows.WinBuiltinAdministratorsSid)
	if err != nil {
		return false
	}
	member, _ := windows.Token(0).IsMember(administrators)
	return member || windows.GetCurrentProcessToken().IsElevated()
}

// AsAdministrator runs action if this process may. Otherwise it has Windows ask
// for consent, and repeat the whole command in a new window.
func AsAdministrator(action func() error) error {
	if IsAdministrator() {
		return action()
	}
	program, err := os.Executable()
	if err == nil {
		// The administrator's account may have another language.
		args := append([]string{"--lang", string(lang.Chosen())}, os.Args[1:]...)
		err = shellExecute("runas", program, windows.ComposeCommandLine(args))
	}
	if err != nil {
		return lang.Errorf("this needs an administrator: %w", err)
	}
	return nil
}

func shellExecute(verb, file, args string) error {
	text := windows.StringToUTF16Ptr
	return windows.ShellExecute(0, text(verb), text(file), text(args), nil, windows.SW_SHOWNORMAL)
}
