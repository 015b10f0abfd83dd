package main

import (
	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/doctor"
)

func doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "doctor",
		Short:   lang.Sprintf("Check every link and name the remedy"),
		Long:    lang.Sprintf("Check the configuration, the store, the listeners, each device and each practice's\ncard, and show how the proxy's last real uses of the devices went. The card signs\na fixed test text, which the Konnektor verifies; it is not kept.\n\nIt works while the proxy runs, needs no KIM password and sends no mail. Run it as\nthe user that runs the proxy. The exit status is 1 if a check fails, and 0 if\nthere are only warnings."),
		Example: "  eeb-proxy doctor\n  eeb-proxy doctor --config config.toml --json",
		Args:    noArguments,
	}
	file := configFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, lang.Sprintf("print JSON, in English"))
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		report := doctor.Run(cmd.Context(), *file)
		if cmd.Context().Err() != nil {
			return lang.Errorf("doctor: interrupted")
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
