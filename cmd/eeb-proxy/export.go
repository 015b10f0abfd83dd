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
export holds decrypted mail. A damaged mail does not stop it, but makes it exit
with 1. A Maildir whose name ends in .partial was broken off: delete it.

A Maildir cannot hold everything, and the command prints each change:
- In a folder's name, a dot, the characters <>:"\|?*, a leading ~ and a trailing
  space become _. Names that differ only in case get a number. A folder whose
  whole name exceeds 240 bytes moves to the top.
- A folder keeps 26 keywords: the verdicts, and then the most used.

Windows allows no colon in a file name, so an export made there has ";2," where
Dovecot expects ":2,". After copying it to Linux, rename the files:
  find PATH -name '*;2,*' -exec bash -c 'for f; do mv "$f" "${f%;2,*}:2,${f##*;2,}"; done' - {} +`,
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
