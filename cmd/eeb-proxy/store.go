package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"eeb-proxy/internal/base/lang"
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
		Short:   lang.Sprintf("Check, back up, restore, repair or export the stored mail"),
		Example: "  eeb-proxy store check\n  eeb-proxy store backup --keep 8 /backup/eeb\n  eeb-proxy store restore --yes /backup/eeb",
		Args:    noArguments,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(storeCheckCommand(), storeBackupCommand(), storeRestoreCommand(), storeRepairCommand(), storeExportCommand(), storeAccountsCommand())
	return cmd
}

func storeCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check",
		Short:   lang.Sprintf("Compare the index with every mail file"),
		Long:    lang.Sprintf("Test the index, and every mail against its size and hash. It changes nothing,\nworks while the proxy runs, and exits with 1 if it finds a problem."),
		Example: "  eeb-proxy store check --config config.toml",
		Args:    noArguments,
	}
	return withStore(cmd, func(s *store.Store, _ []string) error {
		report, err := s.CheckShowing(fileProgress(cmd))
		if err != nil {
			return err
		}
		for _, problem := range report.Problems {
			fmt.Fprintln(cmd.OutOrStdout(), problem)
		}
		// Scripts read this line, so it is never translated.
		fmt.Fprintf(cmd.OutOrStdout(), "mailboxes: %d, mails: %d, problems: %d\n", report.Accounts, report.Messages, len(report.Problems))
		switch {
		case report.NeedsRepair:
			return lang.Errorf("stop the proxy, and run `eeb-proxy store repair --yes`")
		case len(report.Problems) > 0:
			return lang.Errorf("put each missing or altered file under mail/ back from a backup, where it has the same name")
		}
		return nil
	})
}

// fileProgress stays silent for work that is done in a moment, since cron mails all that it is told.
func fileProgress(cmd *cobra.Command) func(done, total int) {
	const fewFiles = 200
	return progressLine(cmd.ErrOrStderr(), fewFiles, func(done, total int) string { return lang.Sprintf("%d of %d mail files", done, total) })
}

// progressLine rewrites one line on a terminal. Elsewhere it prints a line for each tenth.
// For few items it does so only once they have taken a second.
func progressLine(w io.Writer, few int, text func(done, total int) string) func(done, total int) {
	steps, end, began := 10, "\n", time.Now()
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		steps, end = 1000, "\r"
	}
	return func(done, total int) {
		if done == total {
			end = "\n"
		}
		if done*steps/total > (done-1)*steps/total && (total > few || time.Since(began) > time.Second) {
			fmt.Fprint(w, text(done, total), end)
		}
	}
}
