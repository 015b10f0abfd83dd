package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"eeb-proxy/internal/base/version"
)

const mainPackage = "./cmd/eeb-proxy"

// release is the state of the source that is being packed.
type release struct {
	version string
	date    time.Time // of every packed file, so that a commit always gives the same bytes
	inGit   bool
}

var versionTag = regexp.MustCompile(`(?m)^v([0-9]+\.[0-9]+\.[0-9]+)$`)

func describe(dir string) (release, error) {
	r := release{version: version.Number(), date: time.Now()}
	if _, err := os.Stat(filepath.Join(dir, ".git")); err != nil {
		return r, nil // Unpacked source has neither tag nor commit.
	}
	tags, err := output(exec.Command("git", "-C", dir, "tag", "--points-at", "HEAD", "--sort=-version:refname"))
	if err != nil {
		return r, err
	}
	if tag := versionTag.FindStringSubmatch(tags); tag != nil {
		r.version = tag[1]
	}
	date, err := output(exec.Command("git", "-C", dir, "log", "-1", "--no-show-signature", "--format=%cI"))
	if err != nil {
		return r, err
	}
	r.inGit = true
	r.date, err = time.Parse(time.RFC3339, date)
	return r, err
}

func (r release) compile(target platform) (file, error) {
	binary := file{name: "eeb-proxy", executable: true}
	if target.os == "windows" {
		binary.name += ".exe"
	}
	dir, err := os.MkdirTemp("", "eeb-proxy-dist-")
	if err != nil {
		return binary, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, binary.name)
	_, err = target.goTool("build", "-o", path, "-trimpath", fmt.Sprint("-buildvcs=", r.inGit),
		"-ldflags", "-s -w -X eeb-proxy/internal/base/version.release="+r.version, mainPackage)
	if err != nil {
		return binary, err
	}
	binary.data, err = os.ReadFile(path)
	return binary, err
}

func (p platform) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+p.os, "GOARCH="+p.arch)
	return output(cmd)
}

func output(cmd *exec.Cmd) (string, error) {
	cmd.Stderr = os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", cmd, err)
	}
	return strings.TrimSpace(string(text)), nil
}
