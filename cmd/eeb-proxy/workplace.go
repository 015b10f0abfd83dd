package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/workplace"
)

func workplaceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "workplace DIR",
		Short: lang.Sprintf("Write the kit that connects a desk to the proxy"),
		Long: lang.Sprintf(`Write into DIR what a desk needs: files that make Thunderbird trust the proxy and
create the account, a Windows script that puts them in place, and a German sheet
with the values for any other mail client and for the practice system.

The kit holds no secret. An earlier kit in DIR is replaced.`),
		Example: "  eeb-proxy workplace --config config.toml kit",
		Args:    oneArgument,
	}
	file := configFlag(cmd)
	var opts workplace.Options
	cmd.Flags().StringVar(&opts.Account, "account", "", lang.Sprintf("the desk's KIM `ADDRESS`, if the configuration has several"))
	cmd.Flags().StringVar(&opts.Server, "server", "", lang.Sprintf("the `NAME` or address by which desks reach this machine (default: the certificate's first)"))
	cmd.Flags().StringVar(&opts.SMTPUser, "smtp-user", "", lang.Sprintf("the KIM user `NAME` for sending, if it differs from the usual form"))
	cmd.Flags().StringVar(&opts.IMAPUser, "imap-user", "", lang.Sprintf("the KIM user `NAME` for fetching, if it differs from the usual form"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := config.Load(*file, config.Settings)
		if err != nil {
			return err
		}
		desk, err := workplace.New(c, opts)
		if err != nil {
			return err
		}
		if err := desk.WriteKit(args[0]); err != nil {
			return lang.Errorf("cannot write the kit: %w", err)
		}
		fmt.Fprintln(cmd.OutOrStdout(), lang.Sprintf("The kit for %s on %s is in %s.\nCopy the folder to each desk, and run %s there as an administrator.\nFor other programs, see %s.",
			desk.Address, desk.Server, args[0], workplace.ScriptFile, filepath.Join(args[0], workplace.SheetFile)))
		if desk.Fetching.IsLocal() || desk.Sending.IsLocal() {
			fmt.Fprintln(cmd.OutOrStdout(), lang.Sprintf("The proxy listens for this machine only. For other desks, run `eeb-proxy init --listen network` first."))
		}
		return nil
	}
	return cmd
}
