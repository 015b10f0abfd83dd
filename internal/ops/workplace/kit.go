package workplace

import (
	"bytes"
	"embed"
	"html/template"
	"os"
	"path/filepath"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/servercert"
	"eeb-proxy/internal/base/tlsconf"
)

// The kit's files. The script and the sheet name them too.
const (
	SheetFile  = "Arbeitsplatz.html"
	ScriptFile = "thunderbird.cmd"

	anchorFile     = "eeb-proxy-ca.crt"
	policiesFile   = "policies.json"
	autoConfigFile = "eeb-proxy.cfg"
	loaderFile     = "eeb-proxy-autoconfig.js"
)

//go:embed kit
var sources embed.FS

var sheet = template.Must(template.New(SheetFile).Funcs(template.FuncMap{
	"upper": strings.ToUpper, "fingerprint": tlsconf.Fingerprint, "date": civil.Of,
}).ParseFS(sources, "kit/"+SheetFile))

// WriteKit makes the folder if it is missing, and replaces an earlier kit in it.
func (d *Desk) WriteKit(dir string) error {
	files, err := d.files()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if err := disk.Remove(filepath.Join(dir, anchorFile)); err != nil && !os.IsNotExist(err) {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func (d *Desk) files() (files map[string][]byte, err error) {
	files = map[string][]byte{}
	for _, name := range []string{ScriptFile, loaderFile, autoConfigFile} {
		if files[name], err = sources.ReadFile("kit/" + name); err != nil {
			return nil, err
		}
	}
	files[ScriptFile] = bytes.ReplaceAll(files[ScriptFile], []byte("\n"), []byte("\r\n"))
	if files[autoConfigFile], err = d.autoConfig(files[autoConfigFile]); err != nil {
		return nil, err
	}
	if files[policiesFile], err = d.policies(); err != nil {
		return nil, err
	}
	if d.Anchor != nil {
		files[anchorFile] = servercert.PEM(d.Anchor.Raw)
	}
	var page bytes.Buffer
	err = sheet.Execute(&page, d)
	files[SheetFile] = page.Bytes()
	return files, err
}
