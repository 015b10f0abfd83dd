package main

import (
	"errors"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/ops/doctor"
)

func doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check every link and name the remedy",
		Long: `Check the configuration, the store, the listeners, the KIM client module, the
Konnektor, each practice's context, card, PIN and certificate, and the directory.
The card signs a fixed test text, which the Konnektor verifies; it is not kept.
Also look for what fails silently: a mailbox that is not collected, lost mail
files, a full disk, a wrong clock, expiring certificates and waiting hand-overs.

It works while the proxy runs, needs no KIM password and sends no mail. Run it as
the user that runs the proxy. The exit status is 1 if a check fails, and 0 if
there are only warnings.`,
		Example: "  eeb-proxy doctor\n  eeb-proxy doctor --config config.toml --json",
		Args:    noArguments,
	}
	file := configFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		report := doctor.Run(cmd.Context(), *file)
		if cmd.Context().Err() != nil {
			return errors.New("doctor: interrupted")
		}
		if *asJSON {
			err = printJSON(cmd.OutOrStdout(), report)
		} else {
			err = report.WriteText(cmd.OutOrStdout())
		}
		if err == nil && !report.OK {
			return errReported
		}
		return err
	}
	return cmd
}
