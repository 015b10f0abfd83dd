package config

import (
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// ShutdownGrace is how long transfers in flight get to finish when the proxy stops.
const ShutdownGrace = time.Minute

// OwnerOf returns the index of the practice that owns a mailbox, or -1.
func (c *Config) OwnerOf(mailbox policy.Login) int {
	return slices.IndexFunc(c.Practices, func(p Practice) bool { return p.Site().OwnsMailbox(mailbox) })
}

// Route is the store's name for one way to the practice's system.
func (p Practice) Route(way store.HandoverWay) store.HandoverRoute {
	return store.HandoverRoute{Practice: strings.ToLower(p.Accounts[0]), Way: way}
}

// HandoverFolders returns the folder of each route, or "" if the practice does not use it.
func (c *Config) HandoverFolders() map[store.HandoverRoute]string {
	folders := map[store.HandoverRoute]string{}
	for _, p := range c.Practices {
		folders[p.Route(store.ByFolder)] = string(p.HandoverFolder)
		folders[p.Route(store.ByGDT)] = string(p.GDT.Folder)
	}
	return folders
}
