package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Go's licence is taken from this module, which has the same text, since
// distributions remove it from GOROOT.
const goLicenseModule = "golang.org/x/sys"

var licenseName = regexp.MustCompile(`(?i)^(.*[-_])?(licen[cs]e|copying|notice|patents)([-_][a-z0-9_-]*)?(\.txt|\.md)?$`)

// licenses gathers the licence texts of all modules in the target's binary.
func licenses(target platform) (file, error) {
	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}"
	list, err := target.goTool("list", "-deps", "-f", format, mainPackage)
	if err != nil {
		return file{}, err
	}
	var text bytes.Buffer
	text.WriteString("eeb-proxy contains the following works of others.\n")
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(list, "\n"))) {
		module, dir, _ := strings.Cut(line, "\t")
		if strings.HasPrefix(module, goLicenseModule+" ") {
			module += ", and Go's runtime and standard library"
		}
		if err := appendLicenses(&text, module, dir); err != nil {
			return file{}, err
		}
	}
	return file{name: "THIRD-PARTY-LICENSES.txt", data: text.Bytes()}, nil
}

func appendLicenses(text *bytes.Buffer, module, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return e.IsDir() || !licenseName.MatchString(e.Name()) })
	if len(entries) == 0 {
		return fmt.Errorf("%s has no licence file", module)
	}
	for _, entry := range entries {
		license, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return err
		}
		fmt.Fprintf(text, "\n==== %s: %s\n\n%s", module, entry.Name(), license)
	}
	return nil
}
