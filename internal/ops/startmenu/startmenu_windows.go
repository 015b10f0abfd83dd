package startmenu

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"golang.org/x/sys/windows"

	"eeb-proxy/internal/ops/doctor"
	"eeb-proxy/internal/ops/service"
	"eeb-proxy/internal/ops/setup"
)

// Setup is init for the installed service, which it then starts anew and checks.
// If the configuration is kept, it does only the latter.
func Setup(ctx context.Context, opts setup.Options) error {
	opts.File, opts.ForService = service.InstalledConfig(), true
	manager, err := service.NewManager()
	if err := errors.Join(err, service.PrepareFolder()); err != nil {
		return err
	}
	if err := setup.Run(ctx, opts); err != nil {
		return err
	}
	fmt.Fprint(opts.Out, "\n== Starting the service\n\n")
	if err := service.Publish(opts.File); err != nil { // The service could say so only in its log.
		fmt.Fprintf(opts.Out, "WARNING: %v\n\n", err)
	}
	startErr := manager.Restart(opts.File)
	report := doctor.Run(ctx, opts.File) // It names the cause of a failed start, too.
	if err := errors.Join(startErr, report.WriteText(opts.Out)); err != nil {
		return err
	}
	if addr := service.PageAddr(); addr != "" {
		fmt.Fprintf(opts.Out, "\nThe status page is http://%s/\n", addr)
	}
	fmt.Fprintln(opts.Out, `To type commands or edit config.toml, choose "eeb-proxy Eingabeaufforderung" in the Start menu.`)
	if _, err := os.Stat(filepath.Join(filepath.Dir(opts.File), setup.SettingsFile)); err == nil {
		fmt.Fprintf(opts.Out, "There, \"notepad %s\" shows the settings for the mail clients again.\n", setup.SettingsFile)
	}
	if !report.OK {
		return errors.New(`the service runs, but a check has failed: mend that, then choose "eeb-proxy einrichten" again and keep the configuration`)
	}
	fmt.Fprintln(opts.Out, "The service runs, and starts with Windows.")
	return nil
}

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

// AsAdministrator runs action if this process may. Otherwise it has Windows ask
// for consent, and repeat the whole command in a new window.
func AsAdministrator(action func() error) error {
	administrators, err := windows.CreateWellKnownSid(windows.WinBuiltinAdministratorsSid)
	if err != nil {
		return err
	}
	if member, _ := windows.Token(0).IsMember(administrators); member || windows.GetCurrentProcessToken().IsElevated() {
		return action()
	}
	program, err := os.Executable()
	if err == nil {
		err = shellExecute("runas", program, windows.ComposeCommandLine(os.Args[1:]))
	}
	if err != nil {
		return fmt.Errorf("this needs an administrator: %w", err)
	}
	return nil
}

func shellExecute(verb, file, args string) error {
	text := windows.StringToUTF16Ptr
	return windows.ShellExecute(0, text(verb), text(file), text(args), nil, windows.SW_SHOWNORMAL)
}
