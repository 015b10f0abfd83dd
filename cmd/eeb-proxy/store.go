package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
)

// withStore gives a command --config and the store, read-only, so that it works
// beside the running proxy.
func withStore(cmd *cobra.Command, run func(s *store.Store, args []string) error) *cobra.Command {
	file := configFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		c, err := config.Load(*file, config.Settings)
		if err != nil {
			return err
		}
		s, err := store.OpenReadOnly(string(c.DataDir))
		if err != nil {
			return err
		}
		defer s.Close()
		return run(s, args)
	}
	return cmd
}

func requestsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "requests",
		Short:   "List open and answered requests",
		Long:    "List the requests in the journal, oldest first. The list names patients.",
		Example: "  eeb-proxy requests --config config.toml --open",
		Args:    noArguments,
	}
	onlyOpen := cmd.Flags().Bool("open", false, "list only those that await an answer")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	return withStore(cmd, func(s *store.Store, _ []string) error {
		entries, err := s.Journal().All()
		if err != nil {
			return err
		}
		entries = slices.DeleteFunc(entries, func(e journal.Entry) bool { return *onlyOpen && e.State() != journal.Open })
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), journal.Listing(entries))
		}
		return journal.WriteTable(cmd.OutOrStdout(), entries)
	})
}

func storeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "store",
		Short:   "Check or back up the stored mail",
		Example: "  eeb-proxy store check\n  eeb-proxy store backup /backup/eeb-monday",
		Args:    noArguments,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(storeCheckCommand(), storeBackupCommand())
	return cmd
}

func storeCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Compare the index with every mail file",
		Long:    "Test the index, and every mail against its size and hash. It changes nothing,\nworks while the proxy runs, and exits with 1 if it finds a problem.",
		Example: "  eeb-proxy store check --config config.toml",
		Args:    noArguments,
	}
	return withStore(cmd, func(s *store.Store, _ []string) error {
		report, err := s.Check()
		if err != nil {
			return err
		}
		for _, problem := range report.Problems {
			fmt.Fprintln(cmd.OutOrStdout(), problem)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "mailboxes: %d, mails: %d, problems: %d\n", report.Accounts, report.Messages, len(report.Problems))
		if len(report.Problems) > 0 {
			return errors.New("keep a copy of data_dir as it is; then put each missing or altered file under mail/ back " +
				"from a backup, where it has the same name, or restore a whole backup")
		}
		return nil
	})
}

func storeBackupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FOLDER",
		Short: "Copy the store into a new folder",
		Long: `Copy the store, as it is at one moment, into a new or empty folder. It works
while the proxy runs. The copy holds decrypted mail. To restore, stop the proxy
and put the folder in the place of data_dir.`,
		Example: "  eeb-proxy store backup --config config.toml /backup/eeb-monday",
		Args:    oneArgument,
	}
	return withStore(cmd, func(s *store.Store, args []string) error {
		if err := s.Backup(args[0]); err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), "backup written to", args[0])
		return nil
	})
}
