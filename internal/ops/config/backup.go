package config

import (
	"cmp"
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/notepad"
)

// outputs are the keys, less their sections, of the paths that the proxy writes to. It reads all others.
var outputs = []string{"data_dir", "file", "audit_file", "handover_folder", "folder"}

// InputFiles returns the paths of all files that the proxy reads because the configuration names them, by key.
func (c *Config) InputFiles() map[string]string {
	files := map[string]string{}
	collectInputs("", reflect.ValueOf(*c), files)
	return files
}

func collectInputs(key string, value reflect.Value, files map[string]string) {
	switch {
	case value.Type() == reflect.TypeFor[Path]() && value.String() != "":
		files[key] = value.String()
	case value.Kind() == reflect.Slice:
		for i := range value.Len() {
			collectInputs(numbered(key, i), value.Index(i), files)
		}
	case value.Kind() == reflect.Struct:
		for _, field := range reflect.VisibleFields(value.Type()) {
			if name := field.Tag.Get("toml"); name != "" && !slices.Contains(outputs, name) {
				collectInputs(strings.TrimPrefix(key+"."+name, "."), value.FieldByIndex(field.Index), files)
			}
		}
	}
}

// LoadPaths is Load for commands that need only data_dir and the other paths, as if the file lay at
// another path. What is wrong elsewhere does not stop it, and comes as the second result.
func LoadPaths(file, asIfAt string) (c *Config, faults, err error) {
	text, readErr := notepad.Read(file)
	if errors.Is(readErr, notepad.ErrMixedCharsets) {
		var raw []byte
		raw, err = disk.ReadSmall(file)
		text, faults = strings.TrimPrefix(string(raw), "\ufeff"), readErr
	} else if readErr != nil {
		_, err = Load(file, Settings) // which words the remedy
		err = cmp.Or(err, readErr)
	} else if c, faults = Parse(text, asIfAt, Settings); faults == nil {
		return c, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	dir, err := filepath.Abs(filepath.Dir(asIfAt))
	if err != nil {
		return nil, nil, err
	}
	tree, dropped := readSoundLines(text)
	c, problems := defaults(), &Error{}
	decoder{dir, problems}.table("", tree, reflect.ValueOf(c).Elem())
	if c.DataDir == "" || slices.ContainsFunc(problems.Problems, func(p Problem) bool { return p.Key == "data_dir" }) ||
		slices.ContainsFunc(dropped, func(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "data_dir") }) {
		return nil, nil, faults
	}
	return c, faults, nil
}

// readSoundLines leaves out each line that would make the text unreadable.
func readSoundLines(text string) (tree table, dropped []string) {
	if toml.Unmarshal([]byte(text), &tree) == nil {
		return tree, nil
	}
	tree = nil
	var sound []byte
	for line := range strings.Lines(text) {
		var longer table
		if candidate := append(sound, line...); toml.Unmarshal(candidate, &longer) == nil { //nolint:gocritic // sound keeps its length
			sound, tree = candidate, longer
		} else {
			dropped = append(dropped, line)
		}
	}
	return tree, dropped
}
