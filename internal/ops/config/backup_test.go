package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// A new path key must be one of the outputs, or end as the inputs do.
func TestEveryPathIsAnInputFileOrAnOutput(t *testing.T) {
	var fill func(reflect.Value)
	fill = func(v reflect.Value) {
		switch {
		case v.Type() == reflect.TypeFor[Path]():
			v.SetString("path")
		case v.Kind() == reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
			fill(v.Index(0))
		case v.Kind() == reflect.Struct:
			for i := range v.NumField() {
				if v.Type().Field(i).IsExported() {
					fill(v.Field(i))
				}
			}
		}
	}
	var c Config
	fill(reflect.ValueOf(&c).Elem())
	inputs := c.InputFiles()
	for key := range inputs {
		if !strings.HasSuffix(key, "_file") || strings.HasPrefix(key, "log.") {
			t.Errorf("a backup would copy %s", key)
		}
	}
	for _, key := range []string{"listen.ca_key_file", "kim.logins[1].password_file", "konnektor.tls.pkcs12_file"} {
		if inputs[key] == "" {
			t.Errorf("%s is not among %v", key, inputs)
		}
	}
}

func TestOnlyAFaultInDataDirStopsLoadPaths(t *testing.T) {
	const rest = "\n[konnektor]\npassword_file = 'secret'\n"
	for text, loads := range map[string]bool{
		"data_dir = 'data'\n[kim]\npol = '1s'":                 true,
		"data_dir = 'data'\n[kim]\npoll = 60s":                 true,
		"data_dir = 'data'\n[kim\npoll = '1s'":                 true,
		"data_dir = 'data'\n[kim]\nsmtp = 'a'\nsmtp = 'b'":     true,
		"environment = \"test\ndata_dir = 'data'":              true,
		"data_dir = 'data'\n[[practice]]\naccounts = ['a',":    true,
		"data_dir = 'data'\n# Müller\n# M\xfcller\n[kim]\nx=1": true,
		"datadir = 'data'":                                     false,
		"data_dir = data":                                      false,
		"data_dir = \"C:\\temp\"":                              false,
		"data_dir = 'data'\ndata_dir = 'other'":                false,
	} {
		dir := t.TempDir()
		file := filepath.Join(dir, "config.toml")
		if err := os.WriteFile(file, []byte(text+rest), 0o600); err != nil {
			t.Fatal(err)
		}
		c, faults, err := LoadPaths(file, file)
		if (err == nil) != loads || loads && (faults == nil || string(c.DataDir) != filepath.Join(dir, "data") || len(c.InputFiles()) != 1) {
			t.Errorf("%q: got %v and %v", text, faults, err)
		}
	}
}
