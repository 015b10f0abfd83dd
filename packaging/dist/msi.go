package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"text/template"
)

// msiEntry is a file or folder of the manual, as packaging/eeb-proxy.wxs lists it.
type msiEntry struct {
	Path           string
	Files, Folders []*msiEntry
}

func (e *msiEntry) Name() string { return path.Base(e.Path) }

// ID is made of the few characters that the installer's tables allow.
func (e *msiEntry) ID() string { return fmt.Sprintf("f%.12x", sha256.Sum256([]byte(e.Path))) }

// folder finds or adds the folder with this path, below the top one.
func (e *msiEntry) folder(name string) *msiEntry {
	if name == "." {
		return e
	}
	parent := e.folder(path.Dir(name))
	if i := slices.IndexFunc(parent.Folders, func(f *msiEntry) bool { return f.Path == name }); i >= 0 {
		return parent.Folders[i]
	}
	added := &msiEntry{Path: name}
	parent.Folders = append(parent.Folders, added)
	return added
}

func (r release) installerSource(docs []file) (file, error) {
	source, err := template.ParseFiles("packaging/eeb-proxy.wxs")
	if err != nil {
		return file{}, err
	}
	content := struct {
		Version string
		Manual  *msiEntry
		IDs     []string
	}{Version: r.version, Manual: &msiEntry{}}
	for _, f := range docs {
		entry, folder := &msiEntry{Path: f.name}, content.Manual.folder(path.Dir(f.name))
		folder.Files, content.IDs = append(folder.Files, entry), append(content.IDs, entry.ID())
	}
	var text bytes.Buffer
	err = source.Execute(&text, content)
	return file{name: "eeb-proxy.wxs", data: text.Bytes()}, err
}

// windowsInstaller has wixl build the .msi. Its bytes differ each time, as Windows wants a new id for each.
func (r release) windowsInstaller(binary file, docs []file) ([]byte, error) {
	source, err := r.installerSource(docs)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "eeb-proxy-msi-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	for _, f := range append([]file{source, binary}, docs...) {
		if err := f.writeIn(dir); err != nil {
			return nil, err
		}
	}
	wixl := exec.Command("wixl", "--arch", "x64", "--output", "eeb-proxy.msi", source.name)
	wixl.Dir = dir
	if _, err := output(wixl); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(dir, "eeb-proxy.msi"))
}

func (f file) writeIn(dir string) error {
	name := filepath.Join(dir, f.name)
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	return os.WriteFile(name, f.data, f.mode())
}
