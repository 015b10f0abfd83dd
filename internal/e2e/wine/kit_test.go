package wine_test

import (
	"os"
	"path/filepath"
	"testing"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/workplace"
)

// testKitScript puts a kit into a Thunderbird's folder, and takes it out again.
func (m machine) testKitScript(t *testing.T) {
	const thunderbird = `C:\Program Files\Mozilla Thunderbird\`
	write := func(name, content string) {
		check(t, os.MkdirAll(filepath.Dir(m.path(name)), 0o755))
		check(t, os.WriteFile(m.path(name), []byte(content), 0o644))
	}
	script := func(args string) (output string, code int) {
		result := m.typeIntoCmd(t, `"C:\eEB Paket\thunderbird.cmd" /still `+args, "")
		return result.Stdout, result.Code
	}
	inPlace := func() (count int) {
		for _, name := range []string{"eeb-proxy.cfg", `defaults\pref\eeb-proxy-autoconfig.js`, `distribution\policies.json`, `distribution\Certificates\eeb-proxy-ca.crt`} {
			if _, err := os.Stat(m.path(thunderbird + name)); err == nil {
				count++
			}
		}
		return count
	}
	step := func(args, want string, wantCode, wantFiles int) {
		t.Helper()
		output, code := script(args)
		if expect(t, output, want); code != wantCode || inPlace() != wantFiles {
			t.Fatalf("exit status %d, %d files in place:\n%s", code, inPlace(), output)
		}
	}
	c, err := config.Load(filepath.Join(m.root, "config.example.toml"), config.Settings)
	check(t, err)
	desk, err := workplace.New(c, workplace.Options{})
	check(t, err)
	check(t, desk.WriteKit(m.path(`C:\eEB Paket`)))
	write(`C:\eEB Paket\eeb-proxy-ca.crt`, "certificate")

	step("", "ist kein Thunderbird", 1, 0)
	write(thunderbird+"thunderbird.exe", "")
	step("", "Fertig", 0, 4)
	step("", "Fertig", 0, 4)
	step("/entfernen", "Entfernt", 0, 0)

	write(thunderbird+`distribution\policies.json`, `{"policies": {"DisableTelemetry": true}}`)
	step("", "schon eine eigene", 1, 1)
	write(thunderbird+`distribution\policies.json`, `{"policies": {"DisableTelemetry": true, "Certificates": {"Install": ["eeb-proxy-ca.crt"]}}}`)
	step("", "Fertig", 0, 4)
	step("/entfernen", "bleibt", 0, 1)

	write(thunderbird+`defaults\pref\firma.js`, `pref("general.config.filename", "firma.cfg");`)
	step("", "firma.js", 1, 1)
}
