package layout

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
)

const mailNameBytes = 16

// What can be wrong with a mail file. ErrAltered always comes with ErrDamaged.
var (
	ErrDamaged = lang.Errorf("damaged mail file")
	ErrAltered = lang.Errorf("has been altered")
)

// NewMailName returns a name that no mail file has had.
func NewMailName() string {
	var random [mailNameBytes]byte
	rand.Read(random[:])
	return hex.EncodeToString(random[:])
}

// IsMailName tells the names that a store gives from all that other programs put beside them.
func IsMailName(name string) bool {
	return len(name) >= 2*mailNameBytes && strings.Trim(name, "0123456789abcdef") == ""
}

// MailNames lists the mail files of the store in dir.
func MailNames(dir string) ([]string, error) {
	names, err := Entries(filepath.Join(dir, Mail))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return slices.DeleteFunc(names, func(name string) bool { return !IsMailName(name) }), err
}

// Damage is the error for a mail file that is as the cause says.
func Damage(name string, cause error) error {
	if errors.Is(cause, fs.ErrNotExist) {
		cause = lang.Errorf("is missing")
	} else if pathErr, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = lang.Errorf("cannot be read: %v", pathErr.Err)
	}
	return fmt.Errorf("%w: %s/%s %w", ErrDamaged, Mail, name, cause)
}

// File is a mail file as an index describes it.
type File struct {
	Name   string
	SHA256 []byte
}

// In returns the file's path in the store or backup in dir.
func (f File) In(dir string) string { return filepath.Join(dir, Mail, f.Name) }

// Check reads the file in dir, and returns ErrDamaged unless it is sound.
func (f File) Check(dir string) error {
	in, err := disk.Open(f.In(dir))
	if err != nil {
		return Damage(f.Name, err)
	}
	defer in.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, in); err != nil {
		return Damage(f.Name, err)
	}
	return f.compare(hash.Sum(nil))
}

// Copy copies the file in dir to a new path. Only a fault of the source is ErrDamaged,
// and what could be read of that is copied all the same.
func (f File) Copy(dir, path string) error {
	in, err := disk.Open(f.In(dir))
	if err != nil {
		return Damage(f.Name, err)
	}
	defer in.Close()
	_, sum, err := WriteFile(path, in, (*os.File).Sync)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == in.Name() {
		return Damage(f.Name, err)
	} else if err != nil {
		return err
	}
	return f.compare(sum)
}

func (f File) compare(sum []byte) error {
	if !bytes.Equal(sum, f.SHA256) {
		return Damage(f.Name, ErrAltered)
	}
	return nil
}

// WriteFile creates a private file, calls sync for it, and returns its size and hash.
func WriteFile(path string, content io.Reader, sync func(*os.File) error) (size int64, sum []byte, err error) {
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, PrivateFile)
	if err != nil {
		return 0, nil, err
	}
	hash := sha256.New()
	if size, err = io.Copy(io.MultiWriter(out, hash), content); err == nil {
		err = sync(out)
	}
	return size, hash.Sum(nil), errors.Join(err, out.Close())
}

// SyncFile makes a file durable that something else has written.
func SyncFile(path string) error {
	return disk.Retry(func() error {
		file, err := os.OpenFile(path, os.O_RDWR, 0)
		if err != nil {
			return err
		}
		return errors.Join(file.Sync(), file.Close())
	})
}

// MoveIfThere moves the named entries of one folder into another.
func MoveIfThere(from, to string, names ...string) error {
	for _, name := range names {
		if path := filepath.Join(from, name); Exists(path) {
			if err := disk.Rename(path, filepath.Join(to, name)); err != nil {
				return err
			}
		}
	}
	return nil
}
