// Command dist builds the release files into dist/. Run it from the top of the
// checkout. Arguments such as linux/amd64 limit it to those platforms.
package main

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const defaultDir = "dist"

type platform struct {
	os, arch string
}

func (p platform) String() string { return p.os + "/" + p.arch }

var platforms = []platform{
	{"linux", "amd64"}, {"linux", "arm64"},
	{"darwin", "amd64"}, {"darwin", "arm64"},
	{"windows", "amd64"}, {"windows", "arm64"},
}

func main() {
	log.SetFlags(0)
	dir := flag.String("out", defaultDir, "another `folder` to build into, which must not exist")
	number := flag.String("version", "", "the version `number`, in place of the tag's")
	flag.Parse()
	if err := run(*dir, *number, flag.Args()); err != nil {
		log.Fatal("dist: ", err)
	}
}

func run(outDir, number string, only []string) error {
	targets, err := choose(only)
	if err != nil {
		return err
	}
	release, err := describe(".")
	if err != nil {
		return err
	}
	release.version = cmp.Or(number, release.version)
	manual, err := readManual()
	if err != nil {
		return err
	}
	if outDir == defaultDir {
		if err := os.RemoveAll(outDir); err != nil {
			return err
		}
	}
	if err := os.Mkdir(outDir, 0o755); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range targets {
		packages, err := release.packages(target, manual)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		for _, p := range packages {
			path := filepath.Join(outDir, p.name)
			if err := os.WriteFile(path, p.data, 0o644); err != nil {
				return err
			}
			fmt.Println(path)
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(p.data), p.name)
		}
	}
	return os.WriteFile(filepath.Join(outDir, "SHA256SUMS"), sums.Bytes(), 0o644)
}

func choose(names []string) ([]platform, error) {
	if len(names) == 0 {
		return platforms, nil
	}
	chosen := slices.DeleteFunc(slices.Clone(platforms), func(p platform) bool { return !slices.Contains(names, p.String()) })
	if len(chosen) != len(names) {
		return nil, fmt.Errorf("cannot build %s: choose from %v", strings.Join(names, " "), platforms)
	}
	return chosen, nil
}
