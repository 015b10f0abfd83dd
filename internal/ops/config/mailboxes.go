package config

import (
	"slices"

	"eeb-proxy/policy"
)

// Addresses returns the KIM addresses that the configuration names, as the store's keys spell them.
func (c *Config) Addresses() (addresses []string) {
	for _, practice := range c.Practices {
		for _, account := range practice.Accounts {
			addresses = append(addresses, policy.ParseLogin(account).Address)
		}
	}
	for _, login := range c.KIM.Logins {
		addresses = append(addresses, policy.ParseLogin(login.User).Address)
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// OwnsMailbox reports whether a key of the store is that of a practice's mailbox, or of one of kim.logins.
func (c *Config) OwnsMailbox(key string) bool {
	login := policy.ParseLogin(key)
	return login.Key() == key && (c.OwnerOf(login) >= 0 ||
		slices.ContainsFunc(c.KIM.Logins, func(l Login) bool { return policy.ParseLogin(l.User) == login }))
}
