package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store/repair"
	"eeb-proxy/transform"
)

func storeRepairCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "repair",
		Short: lang.Sprintf("Rebuild a damaged index"),
		Long: lang.Sprintf(`Rebuild the index from what is left of it and from the mail files, and say what
could not be brought back. Stop the proxy first. The damaged index stays within
data_dir. A sound one is left alone.`),
		Example: "  eeb-proxy store repair --config config.toml --yes",
		Args:    noArguments,
	}
	file := configFlag(cmd)
	sure := cmd.Flags().Bool("yes", false, lang.Sprintf("repair; without it, nothing is changed"))
	cmd.RunE = func(*cobra.Command, []string) error {
		c, _, _, err := loadPaths(cmd, *file, *file)
		if err != nil {
			return err
		}
		if !*sure {
			return lang.Errorf("this would rebuild the index in %s if it is damaged: stop the proxy, then add --yes", c.DataDir)
		}
		practice := repair.Practice{Addresses: c.Addresses(), Owns: c.OwnsMailbox}
		report, err := repair.Run(cmd.Context(), string(c.DataDir), practice, transform.Neutralise, fileProgress(cmd))
		if err == nil {
			printRepair(cmd.OutOrStdout(), report)
		}
		return err
	}
	return cmd
}

func printRepair(w io.Writer, r repair.Report) {
	if r.Sound {
		fmt.Fprintln(w, lang.Sprintf("the index is sound, and nothing was changed"))
		return
	}
	fmt.Fprintln(w, lang.Sprintf("the index is rebuilt; mails: %d", r.Mails))
	if r.Flagless > 0 {
		fmt.Fprintln(w, lang.Sprintf("mails that have lost their flags and keywords: %d", r.Flagless))
	}
	if r.Recovered > 0 {
		fmt.Fprintln(w, lang.Sprintf("mails whose folder is lost, now in %s: %d; an eEB among them may have lost its verdict: check it with `eeb-proxy inspect --config`", repair.RecoveredFolder, r.Recovered))
	}
	for _, key := range r.Unclaimed {
		fmt.Fprintln(w, lang.Sprintf("a mailbox has lost its name and is now %s: the practice's first login with that address gets it, and `eeb-proxy store export` can write it", shownKey(key)))
	}
	for _, loss := range r.Losses {
		if loss.Rows > 0 {
			fmt.Fprintln(w, lang.Sprintf("lost: %d of %s", loss.Rows, contentOf(loss.Table)))
		} else {
			fmt.Fprintln(w, lang.Sprintf("perhaps lost: some of %s", contentOf(loss.Table)))
		}
	}
	for _, damage := range r.Damage {
		fmt.Fprintln(w, lang.Of(damage).Local())
	}
	if r.Kept != "" {
		fmt.Fprintln(w, lang.Sprintf("the damaged index is kept in %s; delete it once all is well", r.Kept))
	}
}

// contentOf says what a table of the index means to a practice.
func contentOf(table string) lang.Text {
	switch table {
	case "requests":
		return lang.T("the requests in the journal")
	case "sources":
		return lang.T("the records of what was collected, so that such mail comes from KIM once more")
	case "accounts":
		return lang.T("the mailboxes")
	case "folders":
		return lang.T("the folders")
	case "handovers", "handover_files":
		return lang.T("the hand-overs to the practice system (%s)", table)
	default:
		return lang.T("the rows of the table %s", table)
	}
}
