package main

import (
	"bufio"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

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
		serviceSetupCommand(),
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

func serviceSetupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "setup",
		Short: "Ask init's questions, then start the service and check it",
		Long: `Do what "eeb-proxy einrichten" in the Start menu does: write the configuration in
%ProgramData%\eeb-proxy, start the service anew, and run doctor. If you keep an
existing configuration, only the last two are done. The flags are those of init.`,
		Example: "  eeb-proxy service setup\n  eeb-proxy service setup --sandbox",
		Args:    noArguments,
	}
	opts := setupFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		opts.In, opts.Out = cmd.InOrStdin(), cmd.OutOrStdout()
		return startmenu.AsAdministrator(func() error {
			return holdWindow(startmenu.Setup(cmd.Context(), *opts), "Press Enter to finish.")
		})
	}
	return cmd
}

// holdWindow keeps a window from the Start menu open until its text, and err, have been read.
func holdWindow(err error, prompt string) error {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		err = errReported
	}
	if term.IsTerminal(int(os.Stdin.Fd())) {
		fmt.Print("\n" + prompt)
		bufio.NewScanner(os.Stdin).Scan()
	}
	return err
}
