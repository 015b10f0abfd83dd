package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/backup"
)

// loadPaths reads a configuration for work that a typo elsewhere in it must not stop.
func loadPaths(cmd *cobra.Command, file, asIfAt string) (c *config.Config, setup backup.Setup, faulty bool, err error) {
	c, faults, err := config.LoadPaths(file, asIfAt)
	if err != nil {
		return nil, nil, false, err
	}
	if faults != nil {
		warn(cmd, lang.Errorf("the proxy will not start with this configuration, and files that its faulty lines name may be left out:\n%w", faults))
	}
	setup = backup.Setup(c.InputFiles())
	setup[backup.ConfigKey] = asIfAt
	return c, setup, faults != nil, nil
}

func warn(cmd *cobra.Command, err error) {
	fmt.Fprintln(cmd.ErrOrStderr(), lang.Sprintf("warning: %v", err))
}

func storeBackupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FOLDER",
		Short: lang.Sprintf("Copy the store and the configuration into a folder"),
		Long: lang.Sprintf(`Copy the store as it is at one moment, with the configuration and the passwords
and keys that it names. Keep the copy as safely as the original. It works while
the proxy runs.

With --keep, each backup gets a dated folder within FOLDER, and the oldest are
removed. Without it, a new or empty FOLDER becomes the backup itself; if FOLDER
has earlier backups, all get dated folders and none is removed. Only new mail
takes further room.`),
		Example: "  eeb-proxy store backup --config config.toml --keep 8 /backup/eeb",
		Args:    oneArgument,
	}
	file := configFlag(cmd)
	keep := cmd.Flags().Int("keep", 0, lang.Sprintf("write a dated folder, and keep the newest `N` backups"))
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if cmd.Flags().Changed("keep") && *keep < 1 {
			return lang.Errorf("--keep must be 1 or more")
		}
		c, setup, faulty, err := loadPaths(cmd, *file, *file)
		if err != nil {
			return err
		}
		s, err := store.OpenReadOnly(string(c.DataDir))
		if err != nil {
			return err
		}
		defer s.Close()
		job := backup.Job{
			Store: s, Setup: setup, SetupInDoubt: faulty, Keep: *keep, Now: time.Now(),
			Progress: fileProgress(cmd), Warn: func(err error) { warn(cmd, err) },
		}
		dir, err := job.Run(cmd.Context(), args[0])
		if err == nil {
			fmt.Fprintln(cmd.OutOrStdout(), "backup written to", dir) // scripts read this, so it is never translated
		}
		return err
	}
	return cmd
}

func storeRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FOLDER",
		Short: lang.Sprintf("Put a backup in the place of the store"),
		Long: lang.Sprintf(`Put a backup, or the newest in a folder of them, in the place of the store.
Stop the proxy first. The store that is replaced stays within data_dir.

On a new machine, name with --config where the configuration is to go. It is
written there with its passwords and keys. Files that exist are left alone.`),
		Example: "  eeb-proxy store restore --config config.toml --yes /backup/eeb",
		Args:    oneArgument,
	}
	file := configFlag(cmd)
	sure := cmd.Flags().Bool("yes", false, lang.Sprintf("restore; without it, only say what would be restored"))
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		b, err := backup.Find(args[0])
		if err != nil {
			return err
		}
		from := *file
		if _, err := os.Stat(from); errors.Is(err, fs.ErrNotExist) {
			if from = b.ConfigFile(); from == "" {
				return lang.Errorf("there is no %s, and this backup holds no configuration: put yours there, or make one with `eeb-proxy init`", *file)
			}
		}
		c, setup, _, err := loadPaths(cmd, from, *file)
		if err != nil {
			return err
		}
		made := b.Made.Local().Format("2006-01-02 15:04")
		if !*sure {
			return lang.Errorf("this would put the backup of %s from %s in the place of the store in %s: stop the proxy, then add --yes", made, b.Dir, c.DataDir)
		}
		restored, err := b.Restore(cmd.Context(), string(c.DataDir), setup, fileProgress(cmd))
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), lang.Sprintf("restored the backup of %s from %s to %s; mail files: %d", made, b.Dir, c.DataDir, restored.Files-len(restored.Damage)))
		printRestored(cmd.OutOrStdout(), restored)
		if len(restored.Damage) > 0 {
			return lang.Errorf("no backup there has a sound copy of these; the proxy fetches again what KIM still has:\n%w", errors.Join(restored.Damage...))
		}
		return nil
	}
	return cmd
}

func printRestored(w io.Writer, r backup.Restored) {
	for _, path := range r.Written {
		fmt.Fprintln(w, lang.Sprintf("wrote %s", path))
	}
	for _, path := range r.Differing {
		fmt.Fprintln(w, lang.Sprintf("left %s as it is; the backup has another version in its folder config", path))
	}
	for _, path := range r.Lacking {
		fmt.Fprintln(w, lang.Sprintf("%s is missing, and the backup does not have it", path))
	}
	if r.Kept != "" {
		fmt.Fprintln(w, lang.Sprintf("the store that was replaced is kept in %s; delete it once all is well", r.Kept))
	}
}
