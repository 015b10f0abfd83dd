package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"eeb-proxy/internal/store"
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
		accounts, err := s.Accounts()
		if err == nil && cmd.Flags().Changed("account") {
			accounts, err = chooseAccount(accounts, *only)
		}
		if err != nil {
			return err
		}
		exported, err := s.Export(cmd.Context(), args[0], accounts, progressLine(cmd.ErrOrStderr()))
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

// progressLine rewrites one line on a terminal. Elsewhere it prints a line for each tenth.
func progressLine(w io.Writer) func(done, total int) {
	steps, end := 10, "\n"
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		steps, end = 1000, "\r"
	}
	return func(done, total int) {
		if done == total {
			end = "\n"
		}
		if done*steps/total > (done-1)*steps/total {
			fmt.Fprintf(w, "exported %d of %d mails%s", done, total, end)
		}
	}
}
