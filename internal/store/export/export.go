// Package export writes stored mail as Maildirs.
package export

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
)

// Exported tells where an account's mail went, and what a Maildir could not hold as it was.
type Exported struct {
	Key, Dir string
	Mails    int
	Remarks  []string // they name folders and keywords, so they are not for a log
}

// Write writes each account, as it is at one moment, as a Maildir++ into dir, which must be
// new or empty. It may run while another process writes. It calls progress after each mail.
//
// A damaged mail does not stop the rest, and the error then wraps store.ErrDamaged.
func Write(ctx context.Context, s *store.Store, dir string, accounts []*store.Account, progress func(done, total int)) ([]Exported, error) {
	e := &export{store: s, progress: progress}
	exported, err := e.run(ctx, dir, accounts)
	if err != nil {
		return exported, fmt.Errorf("export to %s: %w", dir, err)
	}
	return exported, nil
}

type export struct {
	store       *store.Store
	damage      []error
	done, total int
	progress    func(done, total int)
}

func (e *export) run(ctx context.Context, dir string, accounts []*store.Account) (all []Exported, err error) {
	if err := layout.PrepareDestination(e.store.Dir(), dir); err != nil {
		return nil, err
	}
	hold, err := e.store.HoldFiles()
	if err != nil {
		return nil, err
	}
	defer hold.Close()
	contents, err := e.store.Contents(accounts)
	if err != nil {
		return nil, err
	}
	for _, folders := range contents {
		for _, f := range folders {
			e.total += len(f.Messages)
		}
	}
	names := nameSet{}
	for i, a := range accounts {
		result := Exported{Key: a.Key(), Dir: filepath.Join(dir, names.unique(accountFolderName(a.Key())))}
		// Under its own name, a Maildir is whole: the account may be removed on the strength of it.
		unfinished := result.Dir + ".partial"
		if err := e.writeAccount(ctx, contents[i], unfinished, &result); err != nil {
			return all, err
		}
		if err := errors.Join(disk.Rename(unfinished, result.Dir), disk.SyncDir(dir)); err != nil {
			return all, err
		}
		all = append(all, result)
	}
	if len(e.damage) > 0 {
		return all, fmt.Errorf("all sound mail was copied, but the store is damaged: %w", errors.Join(e.damage...))
	}
	return all, nil
}

func (e *export) writeAccount(ctx context.Context, folders []store.FolderContent, dir string, result *Exported) error {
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

func (e *export) writeFolder(ctx context.Context, f store.FolderContent, box *maildir) error {
	box.chooseKeywords(f.Messages)
	for i, m := range f.Messages {
		if err := ctx.Err(); err != nil {
			return err
		}
		path := box.add(m)
		if err := f.Files[i].Copy(e.store.Dir(), path); errors.Is(err, store.ErrDamaged) {
			e.damage = append(e.damage, err)
		} else if err != nil {
			return err
		}
		// Dovecot takes the file's time for the time of arrival. A missing mail has no file.
		err := disk.Retry(func() error { return os.Chtimes(path, m.Received(), m.Received()) })
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		e.done++
		e.progress(e.done, e.total)
	}
	return box.finish()
}
