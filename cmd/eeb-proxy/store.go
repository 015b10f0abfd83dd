package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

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
		Short:   "Check, back up or export the stored mail",
		Example: "  eeb-proxy store check\n  eeb-proxy store backup --keep 8 /backup/eeb\n  eeb-proxy store export /archive/kim",
		Args:    noArguments,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(storeCheckCommand(), storeBackupCommand(), storeExportCommand(), storeAccountsCommand())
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
		Short: "Copy the store into a folder",
		Long: `Copy the store as it is at one moment. It works while the proxy runs. The copy
holds decrypted mail. To restore, stop the proxy and put a copy of the backup
in the place of data_dir.

With --keep, each backup gets a dated folder within FOLDER, and the oldest are
removed. Without it, a new or empty FOLDER becomes the backup itself; if FOLDER
has earlier backups, all get dated folders and none is removed.`,
		Example: "  eeb-proxy store backup --config config.toml --keep 8 /backup/eeb",
		Args:    oneArgument,
	}
	keep := cmd.Flags().Int("keep", 0, "write a dated folder, and keep the newest `N` backups")
	return withStore(cmd, func(s *store.Store, args []string) (err error) {
		dir := args[0]
		switch {
		case cmd.Flags().Changed("keep") && *keep < 1:
			return errors.New("--keep must be 1 or more")
		case *keep > 0 || store.HoldsBackups(dir):
			dir, err = s.BackupDated(dir, *keep, time.Now())
		default:
			err = s.Backup(dir)
		}
		if err == nil {
			fmt.Fprintln(cmd.OutOrStdout(), "backup written to", dir)
		}
		return err
	})
}
