package main

import (
	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/doctor"
)

func unlockCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "unlock",
		Short:   lang.Sprintf("Have the card terminal ask for the practice card's PIN"),
		Long:    lang.Sprintf("Have the card terminal ask for the PIN of each practice's card (SMC-B) that is\nlocked, one after the other, and wait until it is entered. The PIN is typed at\nthe terminal and never reaches this machine. A card that is unlocked, or whose\nPIN is blocked, is left alone.\n\nIt works while the proxy runs. The exit status is 1 if a card stays locked."),
		Example: "  eeb-proxy unlock\n  eeb-proxy unlock --config config.toml",
		Args:    noArguments,
	}
	file := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return doctor.Unlock(cmd.Context(), *file, cmd.OutOrStdout())
	}
	return cmd
}
