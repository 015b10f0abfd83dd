package config

import (
	"regexp"
	"strings"

	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/handover/gdt"
)

// Receivers returns what each practice's system gets.
func (c *Config) Receivers() (all []handover.Practice) {
	for _, p := range c.Practices {
		g := p.GDT
		all = append(all, handover.Practice{
			Name: p.Name, Site: p.Site(), Folder: string(p.HandoverFolder), GDTFolder: string(g.Folder), ExportedOnly: g.ExportedOnly,
			GDTNames: gdt.Names{Own: g.OwnName, System: g.SystemName, Fixed: g.FixedName, Exports: g.ExportPattern, Entries: g.ImportName},
		})
	}
	return all
}

// Both are a file's name, without a folder. Only the pattern may hold wildcards and an ending.
var (
	exportPattern = regexp.MustCompile(`^[^/\\:"<>|\[\]\pC]*$`)
	importName    = regexp.MustCompile(`^([A-Za-z0-9][A-Za-z0-9_-]{0,63})?$`)
)

func (c *Config) checkGDTFileNames(index int, problems *Error) {
	g, key := c.Practices[index].GDT, numbered("practice", index)+".gdt."
	if !exportPattern.MatchString(g.ExportPattern) {
		problems.addf(key+"export_pattern", `must be a file's name without a folder, such as "*.gdt"; * stands for any text, and ? for one character`)
	}

	if !importName.MatchString(g.ImportName) {
		problems.addf(key+"import_name", `must be a file's name without its ending, of letters, digits, _ and -, such as "PRAX_EEBP"`)
	} else if g.ImportName != "" && (gdt.Names{Own: g.OwnName, System: g.SystemName}).IsExport(g.ImportName+".gdt") {
		problems.addf(key+"import_name", "is the name of the practice system's exports: put its short name first")
	}
	for i, other := range c.Practices {
		if i != index && g.ExportPattern != "" && strings.EqualFold(string(other.GDT.Folder), string(g.Folder)) {
			problems.addf(key+"export_pattern", "another practice has the same folder, and this one could take its patients: give each a folder of its own")
		}
	}
}
