package setup

import (
	"bytes"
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
	"eeb-proxy/internal/ops/config"
)

var (
	errNotReplacing = lang.Errorf("not replacing")
	errKept         = errors.New("the configuration is kept")
)

// file is something to write, for its owner's eyes only.
type file struct {
	name    string // relative to the configuration
	content []byte
	key     string // the configuration key that names it, where that varies
}

func (s *session) beside(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(s.File), name)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// checkTarget comes first, so that nobody answers twenty questions in vain.
func (s *session) checkTarget() error {
	if info, err := os.Stat(s.File); s.File == "" || os.IsPathSeparator(s.File[len(s.File)-1]) || err == nil && !info.Mode().IsRegular() {
		return lang.Errorf("--config must name a file, such as %s", filepath.Join(s.File, "config.toml"))
	}
	if exists(s.File) {
		if err := s.allowReplacing(s.File); s.ForService && errors.Is(err, errNotReplacing) {
			return errKept
		} else if err != nil {
			return err
		}
		s.replacesConfig = true
	}
	if err := disk.CheckFolderWritable(filepath.Dir(s.File)); err != nil {
		return lang.Errorf("%w; choose another place with --config", err)
	}
	return nil
}

func (s *session) allowReplacing(paths ...string) error {
	if s.Overwrite || len(paths) == 0 {
		return nil
	}
	names, agreed, fallback := strings.Join(paths, ", "), false, "no"
	if s.replacesConfig && s.terminal != nil {
		fallback = "yes" // After all the questions, a no would throw the answers away.
	}
	err := s.prompt(lang.T("Replace %s, keeping a copy as .bak? (yes, no)", names), word(fallback), func(answer string) error {
		var understood bool
		agreed, understood = yesOrNo(answer)
		// A pipe's lines were meant for other questions, and one of them may be a yes.
		if !understood && s.terminal != nil {
			return lang.Errorf("must be yes or no")
		}
		return nil
	})
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !agreed {
		remedy := lang.T("add --overwrite to do so")
		if !s.ForService {
			remedy = lang.T("add --overwrite to do so, or use another folder with --config")
		}
		return lang.Errorf("%w %s: %s", errNotReplacing, names, remedy)
	}
	return nil
}

func (s *session) save() error {
	text := s.configText()
	if _, err := config.Parse(text, s.File, config.Settings); err != nil {
		return lang.Errorf("these answers make no valid configuration:\n%w", err)
	}
	s.warnOfNewTrust()
	configuration := file{name: filepath.Base(s.File), content: []byte(text)}
	agreed := ""
	if s.replacesConfig {
		agreed = s.beside(configuration.name)
	}
	return s.write(slices.Concat(s.access.files(), s.collecting.files(), s.listeners.files, []file{configuration}), agreed)
}

// write puts all files on the disk before it moves any into place, so that a
// full disk changes nothing. It asks before replacing any but the agreed one.
func (s *session) write(files []file, agreed string) error {
	var inTheWay []string
	for _, f := range files {
		if path := s.beside(f.name); path != agreed && exists(path) && !holds(path, f.content) {
			inTheWay = append(inTheWay, path)
		}
	}
	if err := s.allowReplacing(inTheWay...); err != nil {
		return err
	}
	if err := disk.MkdirPrivate(filepath.Dir(s.File)); err != nil {
		return err
	}
	staged := make([]string, len(files))
	for i, f := range files {
		var err error
		if staged[i], err = stage(filepath.Dir(s.beside(f.name)), f.content); err != nil {
			return err
		}
		defer func() { _ = disk.Remove(staged[i]) }() // It is gone once it is installed.
	}
	s.sayf("")
	for i, f := range files {
		if err := s.install(staged[i], f); err != nil {
			return err
		}
	}
	return nil
}

func holds(path string, content []byte) bool {
	old, err := disk.ReadSmall(path)
	return err == nil && bytes.Equal(old, content)
}

// stage writes a temporary file that is private before it holds anything.
func stage(dir string, content []byte) (path string, err error) {
	temp, err := os.CreateTemp(dir, ".init-")
	if err == nil {
		if err = disk.Restrict(temp.Name()); err == nil {
			_, err = temp.Write(content)
		}
		if err = errors.Join(err, temp.Sync(), temp.Close()); err == nil {
			return temp.Name(), nil
		}
		_ = disk.Remove(temp.Name()) // The first error is the one to tell.
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return "", lang.Errorf("cannot write in %s: %w", dir, err)
}

func (s *session) install(staged string, f file) error {
	path, note := s.beside(f.name), lang.Text{}
	if exists(path) && !holds(path, f.content) {
		backup := path + ".bak"
		for n := 2; exists(backup); n++ {
			backup = fmt.Sprint(path, ".bak", n)
		}
		if err := disk.Rename(path, backup); err != nil {
			return err
		}
		note = lang.T("; the old one is now %s", backup)
	}
	if err := disk.Rename(staged, path); err != nil {
		return err
	}
	s.sayf("Wrote %s%s", path, note)
	return nil
}

// restrict mends what doctor finds open to other users.
func (s *session) restrict() error {
	c, err := config.Load(s.File, config.Settings)
	if err != nil {
		return err
	}
	for _, path := range c.PrivatePaths(s.File) {
		restrictErr := disk.Restrict(path)
		if restrictErr == nil {
			restrictErr = disk.CheckPrivate(path) // A file server may take new rights and not apply them.
		}
		if restrictErr == nil {
			s.sayf("%s is private.", path)
		} else if !errors.Is(restrictErr, fs.ErrNotExist) {
			err = errors.Join(err, restrictErr)
		}
	}
	return err
}
