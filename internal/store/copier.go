package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// copier takes mail files out of the store, for a backup or an export. One damaged mail
// must not cost a practice all the others, so damage is noted and the copying goes on.
type copier struct {
	store  *Store
	damage []error
}

func (c *copier) copyFile(f hashedFile, path string) error {
	in, err := openRegular(c.store.mailPath(f.name))
	if errors.Is(err, fs.ErrNotExist) {
		c.damage = append(c.damage, f.damage("is missing"))
		return nil
	} else if err != nil {
		return err
	}
	defer in.Close()
	_, sum, err := writeFile(path, in, true)
	if altered := f.checkHash(sum); err == nil && altered != nil {
		c.damage = append(c.damage, altered)
	}
	return err
}

func (c *copier) damageError() error {
	if len(c.damage) == 0 {
		return nil
	}
	return fmt.Errorf("all sound mail was copied, but the store is damaged: %w", errors.Join(c.damage...))
}

// checkOutside makes sure that a copy in dir is not lost with the store.
func (s *Store) checkOutside(dir string) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if within, err := filepath.Rel(s.dir, dir); err == nil && filepath.IsLocal(within) {
		return errors.New("it would be lost with the store: name a directory outside data_dir")
	}
	return nil
}

// prepareDestination makes dir an empty, private folder outside the store.
func (s *Store) prepareDestination(dir string) error {
	if err := s.checkOutside(dir); err != nil {
		return err
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 { // createPrivate reports what else is wrong
		return errors.New("the directory is not empty: name a new one")
	}
	return createPrivate(dir)
}
