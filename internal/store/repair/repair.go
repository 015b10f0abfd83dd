// Package repair builds a new index from what is left of a damaged one, and from the mail files.
package repair

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
	"eeb-proxy/internal/store/repair/salvage"
)

// RecoveredFolder gets the mail whose folder is not known.
const RecoveredFolder = "Wiederhergestellt"

// Practice is what the configuration knows of the mailboxes, in case the index has lost their names.
type Practice struct {
	Addresses []string              // in lower case
	Owns      func(key string) bool // reports whether an account's key is one of the practice's
}

// A Neutraliser returns a mail without the proxy's marks, or nil if it has none.
type Neutraliser func(mail *io.SectionReader) (io.Reader, error)

// Report tells what Run has done. It holds no patient data.
type Report struct {
	Sound bool   // there was nothing to repair
	Kept  string // the folder with the damaged index, or "" if there was none

	Mails     int      // in all folders
	Flagless  int      // of those, in their old place but without their flags
	Recovered int      // of those, in RecoveredFolder or below it
	Unclaimed []string // the keys of the accounts whose own were lost
	Losses    []Loss
	Damage    []error // one for each mail file that is missing or altered
}

// Loss is what a table lacks.
type Loss struct {
	Table string
	Rows  int // 0 if it is not known whether any, and how many
}

// Run repairs the store in dir. It changes no mail file, and a kill leaves the old index or the new.
func Run(ctx context.Context, dir string, practice Practice, neutralise Neutraliser, progress func(done, total int)) (report Report, err error) {
	names, err := layout.MailNames(dir)
	switch {
	case err != nil:
		return report, err
	case len(names) == 0 && !layout.Exists(filepath.Join(dir, layout.Index)) && !layout.Unfinished(dir):
		return report, store.ErrNoStore
	}
	replacement, err := layout.Replace(dir)
	if err != nil {
		return report, err
	}
	defer func() { err = errors.Join(err, replacement.Close()) }()
	if report.Sound, err = isSound(dir); err != nil || report.Sound {
		return report, err
	}

	fresh, found, err := salvageIndex(filepath.Join(dir, layout.Index), replacement.Staging())
	if err != nil {
		return report, err
	}
	defer fresh.Close()
	m := &mender{NewIndex: fresh, dir: dir, staging: replacement.Staging(), found: found, practice: practice, neutralise: neutralise, report: &report}
	if err := m.mend(ctx, progress); err != nil {
		return report, lang.Errorf("the index stays as it was: %w", err)
	}
	if err := fresh.Finish(); err != nil {
		return report, err
	}
	report.Kept, err = replacement.Commit()
	return report, err
}

func isSound(dir string) (bool, error) {
	s, err := store.OpenReadOnly(dir)
	if errors.Is(err, store.ErrNewerFormat) {
		return false, err
	} else if err != nil {
		return false, nil // Damage takes many forms. If it is a matter of rights, salvaging will say so.
	}
	defer s.Close()
	problems, err := s.CheckWithoutMail()
	return err == nil && len(problems) == 0, nil
}

// salvageIndex returns a new index in the current format with the rows that can be read.
func salvageIndex(path, staging string) (*store.NewIndex, tables, error) {
	damaged, err := salvage.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer damaged.Close()
	format, found, err := readAsBestFormat(damaged, filepath.Join(staging, "schema.db"))
	if err != nil {
		return nil, nil, err
	}
	fresh, err := store.CreateIndex(filepath.Join(staging, layout.Index), format)
	if err != nil {
		return nil, nil, err
	}
	if err = found.write(fresh); err == nil {
		err = fresh.Upgrade(store.CurrentFormat())
	}
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("write the new index: %w", err), fresh.Close())
	}
	return fresh, found, nil
}

// readAsBestFormat takes the format that the header names. Without one, it takes
// the oldest of those that the most rows fit: rows of a format fit the later ones too.
func readAsBestFormat(damaged *salvage.File, scratch string) (best int, found tables, err error) {
	named := damaged.UserVersion()
	schema, err := store.CreateIndex(scratch, 0)
	if err != nil {
		return 0, nil, err
	}
	defer schema.Close()
	var described tables
	for format, most := 1, -1; format <= store.CurrentFormat(); format++ {
		if err := schema.Upgrade(format); err != nil {
			return 0, nil, err
		}
		if described, err = describe(schema, described); err != nil {
			return 0, nil, err
		}
		if 1 <= named && named <= store.CurrentFormat() && named != format {
			continue
		}
		if rows := described.read(damaged); rows > most || rows == 0 && most == 0 {
			best, found, most = format, described, rows
		}
	}
	return best, found, nil
}
