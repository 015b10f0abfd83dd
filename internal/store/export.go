package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"eeb-proxy/internal/base/disk"
)

// Exported tells where an account's mail went, and what a Maildir could not hold as it was.
type Exported struct {
	Key, Dir string
	Mails    int
	Remarks  []string // they name folders and keywords, so they are not for a log
}

// Export writes each account, as it is at one moment, as a Maildir++ into destDir, which must be
// new or empty. It may run while another process writes. It calls progress after each mail.
//
// As with Backup, a damaged mail does not stop the rest, and the error then wraps ErrDamaged.
func (s *Store) Export(ctx context.Context, destDir string, accounts []*Account, progress func(done, total int)) ([]Exported, error) {
	e := &export{copier: copier{store: s}, progress: progress}
	exported, err := e.run(ctx, destDir, accounts)
	if err != nil {
		return exported, fmt.Errorf("export to %s: %w", destDir, err)
	}
	return exported, nil
}

type export struct {
	copier
	index       *sql.Tx // one snapshot, so that no mail slips from one folder to another unseen
	done, total int
	progress    func(done, total int)
}

func (e *export) run(ctx context.Context, dir string, accounts []*Account) (all []Exported, err error) {
	if err := e.store.prepareDestination(dir); err != nil {
		return nil, err
	}
	hold, err := e.store.holdFiles()
	if err != nil {
		return nil, err
	}
	defer hold.Close()
	if e.index, err = e.store.db.Begin(); err != nil {
		return nil, err
	}
	defer func() { _ = e.index.Rollback() }() // it has only read
	for _, a := range accounts {
		var count int
		if err := e.index.QueryRow("SELECT count(*) FROM "+accountMessages, a.id).Scan(&count); err != nil {
			return nil, err
		}
		e.total += count
	}
	names := nameSet{}
	for _, a := range accounts {
		result := Exported{Key: a.key, Dir: filepath.Join(dir, names.unique(accountFolderName(a.key)))}
		// Under its own name, a Maildir is whole: the account may be removed on the strength of it.
		unfinished := result.Dir + ".partial"
		if err := e.writeAccount(ctx, a, unfinished, &result); err != nil {
			return all, err
		}
		if err := errors.Join(disk.Rename(unfinished, result.Dir), disk.SyncDir(dir)); err != nil {
			return all, err
		}
		all = append(all, result)
	}
	return all, e.damageError()
}

type exportedFolder struct {
	id                   int64
	name                 string
	uidValidity, uidNext uint32
	subscribed           bool
}

func (e *export) writeAccount(ctx context.Context, a *Account, dir string, result *Exported) error {
	// Sorted by name, a folder comes before those in it.
	folders, err := queryAll(e.index, func(rows *sql.Rows) (f exportedFolder, err error) {
		err = rows.Scan(&f.id, &f.name, &f.uidValidity, &f.uidNext, &f.subscribed)
		return f, err
	}, `SELECT id, name, uid_validity, uid_next, EXISTS (SELECT 1 FROM subscriptions WHERE account = ?1 AND name = f.name)
		FROM folders f WHERE account = ?1 ORDER BY name`, a.id)
	if err != nil {
		return err
	}
	tree, before := newMaildirTree(dir), e.done-len(e.damage)
	for _, f := range folders {
		box, err := tree.create(f)
		if err == nil {
			err = e.writeFolder(ctx, f, box)
		}
		if err != nil {
			return err
		}
		result.Remarks = append(result.Remarks, box.remarks...)
	}
	result.Mails = e.done - len(e.damage) - before
	return tree.finish()
}

func (e *export) writeFolder(ctx context.Context, f exportedFolder, box *maildir) error {
	messages, err := listMessages(e.index, f.id)
	if err != nil {
		return err
	}
	box.chooseKeywords(messages)
	for _, m := range messages {
		if err := ctx.Err(); err != nil {
			return err
		}
		content, err := queryFiles(e.index, "WHERE id = ?", m.file.id)
		if err != nil {
			return err
		}
		path := box.add(m)
		if err := e.copyFile(content[0], path); err != nil {
			return err
		}
		// Dovecot takes the file's time for the time of arrival. A missing mail has no file.
		err = disk.Retry(func() error { return os.Chtimes(path, m.Received(), m.Received()) })
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		e.done++
		e.progress(e.done, e.total)
	}
	return box.finish()
}
