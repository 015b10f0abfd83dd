package main

import (
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
)

// file is a package, or a member of one.
type file struct {
	name       string // with forward slashes
	data       []byte
	executable bool
}

func (f file) mode() fs.FileMode {
	if f.executable {
		return 0o755
	}
	return 0o644
}

func (f file) named(name string) file {
	f.name = name
	return f
}

// under moves files into a folder.
func under(folder string, files ...file) []file {
	moved := make([]file, len(files))
	for i, f := range files {
		moved[i] = f.named(folder + "/" + f.name)
	}
	return moved
}

// readTree reads a file, or a folder without its hidden files, from the checkout.
func readTree(root string) (files []file, err error) {
	checkout := os.DirFS(".")
	err = fs.WalkDir(checkout, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(name, "/.") {
			return err
		}
		data, err := fs.ReadFile(checkout, name)
		files = append(files, file{name: name, data: data})
		return err
	})
	return files, err
}

// readManual returns what every package holds beside the binary and the licences.
func readManual() (files []file, err error) {
	for _, root := range []string{"README.md", "config.example.toml", "docs"} {
		more, err := readTree(root)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

// readLinuxFiles returns the unit and the scripts by their base names.
func readLinuxFiles() (map[string]file, error) {
	files := map[string]file{}
	for _, name := range []string{"eeb-proxy.service", "install.sh", "debian/control", "debian/postinst", "debian/prerm", "debian/postrm"} {
		data, err := os.ReadFile("packaging/" + name)
		if err != nil {
			return nil, err
		}
		name = path.Base(name)
		files[name] = file{name, data, strings.HasPrefix(string(data), "#!")}
	}
	return files, nil
}

// installer returns what does the .deb's work in the Linux archive.
func installer(linux map[string]file) []file {
	return append(under("systemd", linux["eeb-proxy.service"], linux["postinst"].named("setup.sh")), linux["install.sh"])
}

// packages builds what is offered for one platform.
func (r release) packages(target platform, manual []file) ([]file, error) {
	binary, err := r.compile(target)
	if err != nil {
		return nil, err
	}
	licenseTexts, err := licenses(target)
	if err != nil {
		return nil, err
	}
	docs := slices.Concat(manual, []file{licenseTexts})
	if target.os == "windows" {
		pages, err := htmlPages(manual)
		if err != nil {
			return nil, err
		}
		docs = append(docs, pages...)
	}
	folder := fmt.Sprintf("eeb-proxy_%s_%s_%s", r.version, target.os, target.arch)
	members := slices.Concat([]file{binary}, docs)
	switch target.os {
	case "windows":
		archive, err := zipped(under(folder, members...), r.date)
		packages := []file{{name: folder + ".zip", data: archive}}
		if err != nil || target.arch != "amd64" { // wixl knows no ARM
			return packages, err
		}
		if _, err := exec.LookPath("wixl"); err != nil {
			log.Print("dist: the .msi is left out, because wixl is not installed")
			return packages, nil
		}
		installer, err := r.windowsInstaller(binary, docs)
		return append(packages, file{name: folder + ".msi", data: installer}), err
	case "darwin":
		archive, err := tarball(under(folder, members...), r.date)
		return []file{{name: folder + ".tar.gz", data: archive}}, err
	}

	linux, err := readLinuxFiles()
	if err != nil {
		return nil, err
	}
	archive, err := tarball(under(folder, append(members, installer(linux)...)...), r.date)
	if err != nil {
		return nil, err
	}
	deb, err := r.debianPackage(target.arch, binary, docs, linux)
	return []file{{name: folder + ".tar.gz", data: archive}, deb}, err
}
