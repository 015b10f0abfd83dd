package config

import (
	"regexp"
	"slices"
	"strings"
)

// GDT 2.1 builds a file's name from two short names of up to four characters.
var gdtName = regexp.MustCompile(`^[A-Za-z0-9_]{1,4}$`)

func (c *Config) checkHandover(index int, problems *Error) {
	p, key := c.Practices[index], numbered("practice", index)+"."
	for name, folder := range map[string]Path{"handover_folder": p.HandoverFolder, "gdt.folder": p.GDT.Folder} {
		if folder != "" && folder == c.DataDir {
			problems.addf(key+name, "is data_dir, which other programs must not touch: choose a folder of its own")
		}
	}
	for name, value := range map[string]string{"gdt.own_name": p.GDT.OwnName, "gdt.system_name": p.GDT.SystemName} {
		if !gdtName.MatchString(value) {
			problems.addf(key+name, "must be one to four letters or digits, as in the practice system's GDT settings")
		}
	}
	c.checkGDTFileNames(index, problems)
	sharesFiles := func(other Practice) bool {
		return strings.EqualFold(string(other.GDT.Folder), string(p.GDT.Folder)) && strings.EqualFold(other.GDT.OwnName, p.GDT.OwnName)
	}
	switch {
	case p.GDT.Folder == "":
		if p.GDT != defaultPractice().GDT {
			problems.addf(key+"gdt.folder", "is missing: name the folder in which the practice system exchanges GDT files")
		}
	case strings.EqualFold(p.GDT.OwnName, p.GDT.SystemName):
		problems.addf(key+"gdt.system_name", "must differ from own_name, or the proxy would read its own files")
	case slices.ContainsFunc(c.Practices[:index], sharesFiles):
		problems.addf(key+"gdt.own_name", "an earlier practice has the same folder and name, and would take this one's patients: change one")
	}
}
