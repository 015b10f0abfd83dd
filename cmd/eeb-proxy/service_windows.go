package main

import (
	"bufio"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/service"
	"eeb-proxy/internal/ops/startmenu"
)

// addInstallerCommands adds what the .msi and its entries in the Start menu call.
func addInstallerCommands(parent *cobra.Command) {
	// cobra refuses to run when Explorer is the parent, which suits only a double click.
	if len(os.Args) > 1 {
		cobra.MousetrapHelpText = ""
	}
	hidden := func(verb string, action func() error) *cobra.Command {
		return &cobra.Command{Use: verb, Hidden: true, Args: noArguments, RunE: func(*cobra.Command, []string) error { return action() }}
	}
	parent.AddCommand(
		hidden("page", func() error {
			if err := startmenu.OpenPage(os.Stdout); err != nil {
				return holdWindow(err, "Die Eingabetaste schließt dieses Fenster.")
			}
			return nil
		}),
		hidden("prompt", func() error { return startmenu.AsAdministrator(startmenu.Prompt) }),
		hidden("after-install", service.AfterInstall),
		hidden("before-removal", service.BeforeRemoval),
	)
}

// inSetupWindow runs set-up with an administrator's rights. A script must not wait for
// anybody's consent or key, and must get the exit status.
func inSetupWindow(unattended bool, run func() error) error {
	switch {
	case !unattended:
		return startmenu.AsAdministrator(func() error {
			err := run()
			fmt.Println(lang.Sprintf("\nTo type commands or edit config.toml, choose \"eeb-proxy Eingabeaufforderung\" in the Start menu."))
			return holdWindow(err, lang.Sprintf("Press Enter to finish."))
		})
	case !startmenu.IsAdministrator():
		return lang.Errorf("%w; repeat the command as administrator", os.ErrPermission)
	default:
		return run()
	}
}

// holdWindow keeps a window from the Start menu open until its text, and err, have been read.
func holdWindow(err error, prompt string) error {
	if err != nil {
		fmt.Fprintln(os.Stderr, lang.Of(err).Local())
		err = errReported
	}
	if term.IsTerminal(int(os.Stdin.Fd())) {
		fmt.Print("\n" + prompt)
		bufio.NewScanner(os.Stdin).Scan()
	}
	return err
}
