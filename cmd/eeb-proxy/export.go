package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/export"
)

func storeExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export FOLDER",
		Short: "Write the stored mail as Maildirs",
		Long: `Write one Maildir for each mailbox, with its folders and flags, into a new or
empty folder. It needs no KIM password, and works while the proxy runs. The
export holds decrypted mail.`,
		Example: "  eeb-proxy store export --config config.toml /archive/kim",
		Args:    oneArgument,
	}
	only := cmd.Flags().String("account", "", "export this `MAILBOX` alone")
	return withStore(cmd, func(s *store.Store, args []string) error {
		accounts, err := s.AllAccounts()
		if err == nil && cmd.Flags().Changed("account") {
			accounts, err = chooseAccount(accounts, *only)
		}
		if err != nil {
			return err
		}
		exported, err := export.Write(cmd.Context(), s, args[0], accounts, progressLine(cmd.ErrOrStderr(), 0, func(done, total int) string {
			return lang.Sprintf("exported %d of %d mails", done, total)
		}))
		for _, account := range exported {
			fmt.Fprintf(cmd.OutOrStdout(), "%s: %s written to %s\n", shownKey(account.Key), mails(account.Mails), account.Dir)
			for _, remark := range account.Remarks {
				fmt.Fprintln(cmd.OutOrStdout(), " ", remark)
			}
		}
		if err == nil && len(exported) == 0 {
			fmt.Fprintln(cmd.OutOrStdout(), noAccounts)
		}
		return err
	})
}
