package config

import (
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
