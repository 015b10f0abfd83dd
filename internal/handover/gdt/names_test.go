package gdt

import (
	"os"
	"strings"
	"testing"
	"time"
)

func TestWhichFilesAreRead(t *testing.T) {
	for pattern, files := range map[string]map[string]bool{
		"": {
			"EEBP_PRAX.GDT": true, "eebp_prax_4711.gdt": true, "EEBPPRAX4711.001": true, "EEBP-PRAX_2026-12-24_10.15.00.gdt": true,
			"EEBP_PRAXIS.gdt": false, "PRAX_EEBP.gdt": false, "20261224101500.gdt": false, "EEBP_PRAX.tmp": false,
		},
		"*.gdt": {"20261224101500.GDT": true, "EEBPPRAX.001": true, "PRAXEEBP.gdt": false, "._a.gdt": false, "a.txt": false},
		"*":     {"export": true, "PRAXEEBP.001": false, "eeb-0a1b2c3d4e5f.pdf": false},
	} {
		for name, want := range files {
			if got := (Names{Own: "EEBP", System: "PRAX", Exports: pattern}).IsExport(name); got != want {
				t.Errorf("%s with the pattern %q: %t", name, pattern, got)
			}
		}
	}
}

func TestAnExportThatLiesUnreadIsFound(t *testing.T) {
	for _, c := range []struct {
		name     string
		content  []byte
		age      time.Duration
		want     string
		misnamed bool
	}{
		{"20261224101500.gdt", file(), 0, "*.gdt", true},
		{"PRAX_EEBP_4711_Brandt.GDT", file(), 0, "PRAX_EEBP_*_*.GDT", true},
		{"EEBPPRAX.gdt", file(), time.Second, "", false},
		{"EEBPPRAX.gdt", file(), time.Hour, "EEBPPRAX.gdt", false},
		{"EEBPPRAX.tmp", file(), time.Second, "", false},
		{"EEBP4711.gdt", file(), time.Hour, "EEBP*.gdt", true},
		{"Brandt.Sabine", file(), time.Hour, "*.*", true},
		{"EKG1PRAX.001", file(), time.Minute, "", false},
		{"EEB1PRAX.001", file(), time.Hour, "EEB1PRAX.001", true},
		{"PRAXEKG1.001", frame(result, nil), time.Hour, "", false},
		{"notes.gdt", []byte("text"), time.Hour, "", false},
	} {
		r := newRig(t)
		r.write(c.name, c.content)
		written := must(os.Stat(r.Path(c.name))).ModTime()
		got := must(r.Unread(written.Add(c.age)))
		if got.Name != c.want || got.Misnamed != c.misnamed || (got.Count == 1 && got.Since.Equal(written)) != (c.want != "") {
			t.Errorf("%s after %v: %+v", c.name, c.age, got)
		}
	}
}

func TestAFaultNamesNoPatient(t *testing.T) {
	r := newRig(t)
	// The name is too long to be claimed.
	r.write("EEBP_PRAX_Brandt_"+strings.Repeat("1", 230)+".gdt", file())
	if err := r.watcher.poll(r.now); err == nil || strings.Contains(err.Error(), "Brandt") {
		t.Error(err)
	}
}
