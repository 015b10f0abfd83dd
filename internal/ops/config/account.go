package config

import (
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/policy"
)

// Account finds the account that a command's --account names, which may be left empty if there is only one.
func (c *Config) Account(given string) (address string, practice Practice, err error) {
	var all []string
	matches, given := 0, Tidy(given)
	for _, p := range c.Practices {
		for _, account := range p.Accounts {
			if all = append(all, account); given == "" || policy.SameAddress(given, account) {
				address, practice, matches = account, p, matches+1
			}
		}
	}
	switch choices := strings.Join(all, "\n  "); {
	case matches == 0:
		err = lang.Errorf("the configuration has no such account; give --account one of:\n  %s", choices)
	case given == "" && matches > 1:
		err = lang.Errorf("the configuration has several accounts; name one with --account:\n  %s", choices)
	}
	return address, practice, err
}
