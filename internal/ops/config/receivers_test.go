package config

import (
	"strings"
	"testing"
)

func TestGDTFileNames(t *testing.T) {
	parse := func(settings string) (*Config, error) {
		return Parse(example(t, "# [practice.gdt]", "[practice.gdt]\nfolder = 'gdt'\n"+settings), "my.toml", Everything)
	}
	c, err := parse("export_pattern = '20*.gdt'\nimport_name = 'PRAX_EEBP'")
	if err != nil {
		t.Fatal(err)
	}
	if names := c.Receivers()[0].GDTNames; !names.IsExport("20261224.GDT") || names.Entries != "PRAX_EEBP" {
		t.Errorf("%+v", names)
	}
	for settings, want := range map[string]string{
		"export_pattern = '../*.gdt'":   "without a folder",
		"import_name = 'PRAX_EEBP.gdt'": "without its ending",
		"import_name = 'eebp_prax'":     "put its short name first",
	} {
		if _, err := parse(settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", settings, err)
		}
	}
}
