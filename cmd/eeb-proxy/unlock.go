package main

import (
	"github.com/spf13/cobra"

	"eeb-proxy/internal/ops/doctor"
)

func unlockCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "unlock",
		Short: "Have the card terminal ask for the practice card's PIN",
		Long: `Have the card terminal ask for the PIN of each practice's card (SMC-B) that is
locked, one after the other, and wait until it is entered. The PIN is typed at
the terminal and never reaches this machine. A card that is unlocked, or whose
PIN is blocked, is left alone.

It works while the proxy runs. The exit status is 1 if a card stays locked.`,
		Example: "  eeb-proxy unlock\n  eeb-proxy unlock --config config.toml",
		Args:    noArguments,
	}
	file := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return doctor.Unlock(cmd.Context(), *file, cmd.OutOrStdout())
	}
	return cmd
}
