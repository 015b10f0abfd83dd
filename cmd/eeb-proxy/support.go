package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/support"
)

func supportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "support FILE.zip",
		Short:   lang.Sprintf("Write what a support call needs"),
		Long:    lang.Sprintf("Write the version, the configuration without its secrets, doctor's report and the\nrecent logs into one file. It holds no patient data and no password, but names the\npractice, its KIM accounts and its devices. It also works if the proxy does not."),
		Example: "  eeb-proxy support --config config.toml support.zip",
		Args:    oneArgument,
	}
	file := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := support.Write(cmd.Context(), *file, args[0]); err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), lang.Sprintf("Wrote %s. It holds no patient data and no password.", args[0]))
		return nil
	}
	return cmd
}
