package main

import (
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
)

func TestStartMenuAndGermanPagesLeadSomewhere(t *testing.T) {
	t.Chdir(testenv.Root(t))
	manual, err := readManual()
	if err != nil {
		t.Fatal(err)
	}
	pages, err := htmlPages(manual)
	if err != nil {
		t.Fatal(err)
	}
	installed := map[string]string{}
	for _, f := range slices.Concat(manual, pages) {
		installed[f.name] = string(f.data)
	}
	installer, err := os.ReadFile("packaging/eeb-proxy.wxs")
	if err != nil {
		t.Fatal(err)
	}
	for _, source := range germanPages {
		name := htmlTarget(path.Base(source))
		wantAll(t, string(installer), `Target="[INSTALLDIR]html\`+name+`"`)
		wantAll(t, installed["html/"+name], `<html lang="de">`, "<h1")
		for _, link := range regexp.MustCompile(`(?:href|src)="([^":#]+)#?([^":]*)"`).FindAllStringSubmatch(installed["html/"+name], -1) {
			if target, found := installed[path.Join("html", link[1])]; !found || link[2] != "" && !strings.Contains(target, `id="`+link[2]+`"`) {
				t.Errorf("%s: %s leads nowhere", name, link[0])
			}
		}
	}
}
