package config

import (
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"time"

	"eeb-proxy/policy"
)

func (c *Config) check(problems *Error) {
	if c.Environment != Test && c.Environment != Production {
		problems.addf("environment", `must be "test" or "production"`)
	}
	if c.DataDir == "" {
		problems.addf("data_dir", `is missing: name the folder for stored mail, such as "data"`)
	}
	c.Listen.check(problems)
	c.checkLinks(problems)
	c.checkLogins(problems)
	c.checkRequests(problems)
	c.Heartbeat.check(problems)
	checkRange(problems, "retention.trash_days", c.Retention.TrashDays, 0, 3650)
	checkRange(problems, "retention.junk_days", c.Retention.JunkDays, 0, 3650)
	if c.Log.Format != "text" && c.Log.Format != "json" {
		problems.addf("log.format", `must be "text" or "json"`)
	}
	if len(c.Practices) == 0 {
		problems.addf("practice", "is missing: add a [[practice]] section as in config.example.toml")
	}
	for i := range c.Practices {
		c.checkPractice(i, problems)
		c.checkHandover(i, problems)
	}
}

func checkRange[T int | time.Duration](problems *Error, key string, value, least, most T) {
	if value < least || value > most {
		problems.addf(key, "must lie between %v and %v", least, most)
	}
}

func (c *Config) checkLogins(problems *Error) {
	for i, login := range c.KIM.Logins {
		key, mailbox := numbered("kim.logins", i), policy.ParseLogin(login.User)
		switch {
		case !IsAddress(mailbox.Address):
			problems.addf(key+".user", "must be the user name for fetching KIM mail, such as address#host:995#Mandant#ClientSystem#Workplace")
		case slices.ContainsFunc(c.KIM.Logins[:i], func(earlier Login) bool { return policy.ParseLogin(earlier.User) == mailbox }):
			problems.addf(key+".user", "names the same mailbox as an earlier login: remove one")
		}
		if login.Password == "" && login.PasswordFile == "" && login.PasswordEnv == "" {
			problems.addf(key+".password_file", "is missing: name a file that holds the KIM password, or give password or password_env")
		}
	}
}

func (c *Config) checkRequests(problems *Error) {
	const day = 24 * time.Hour
	r := c.Requests
	if !IsAddress(r.Address) {
		problems.addf("requests.address", `must be a bare mail address, such as "anfrage@eeb.invalid"`)
	}
	checkRange(problems, "requests.journal_days", r.JournalDays, 1, 3650)
	checkRange(problems, "requests.unanswered_after", r.UnansweredAfter, time.Second, 30*day)
	if r.JournalDays > 0 && r.UnansweredAfter >= time.Duration(r.JournalDays)*day {
		problems.addf("requests.unanswered_after", "must be shorter than requests.journal_days, or the request is forgotten first")
	}
	for alias, target := range r.Aliases {
		if target == "" || digits.MatchString(target) && len(target) != 9 {
			problems.addf("requests.aliases."+alias, "must be an IK of nine digits, or the insurer's name")
		}
	}
}

var (
	digits   = regexp.MustCompile(`^[0-9]+$`)
	hostName = regexp.MustCompile(`^([a-z0-9.-]*|\*)$`)
)

func (c *Config) checkPractice(index int, problems *Error) {
	p, key := c.Practices[index], numbered("practice", index)+"."
	if len(p.Accounts) == 0 {
		problems.addf(key+"accounts", "is missing: list the KIM addresses that may request")
	}
	for _, account := range p.Accounts {
		c.checkAccount(key+"accounts", account, c.Practices[:index], problems)
	}
	if !hostName.MatchString(p.Site().SMTPHost) {
		problems.addf(key+"kim_server", "must be the host after the first # in the SMTP user name")
	}
	if !hostName.MatchString(p.Site().MailboxHost) {
		problems.addf(key+"kim_mailbox_server", "must be the host after the first # in the POP3 user name")
	}
	if p.Standortnummer != "" {
		problems.addf(key+"standortnummer", "the eEB profile rejects a Standortnummer: remove it and give the hospital's IK as ik")
	}
	for _, fault := range p.Details().Faults() {
		problems.addf(key+fault.Field, "%s", fault.Problem)
	}
	for _, part := range [][2]string{{"mandant", p.Mandant}, {"client_system", p.ClientSystem}, {"workplace", p.Workplace}} {
		if part[1] == "" || len(part[1]) > 64 {
			problems.addf(key+part[0], "needs the id, of at most 64 characters, from the Konnektor's Infomodell")
		}
	}
	if p.ICCSN != "" && (!digits.MatchString(p.ICCSN) || len(p.ICCSN) != 20) {
		problems.addf(key+"iccsn", "must be the card's 20 digits, in quotes; `eeb-proxy doctor` lists the cards if it is left out")
	}
}

func (c *Config) checkAccount(key, account string, earlier []Practice, problems *Error) {
	isTest := strings.HasSuffix(strings.ToLower(account), ".telematik-test")
	switch {
	case !IsAddress(account) || strings.Contains(account, "#"):
		problems.addf(key, "each must be a bare KIM address: the part of the user name before the first #")
	case isTest && c.Environment == Production:
		problems.addf(key, `%s belongs to the test network: set environment = "test", or use the real address`, account)
	case strings.HasSuffix(strings.ToLower(account), ".kim.telematik") && c.Environment == Test:
		problems.addf(key, `%s belongs to the real network: set environment = "production"`, account)
	case slices.ContainsFunc(earlier, func(p Practice) bool { return p.Site().Lists(account) }):
		problems.addf(key, "%s is listed by an earlier practice too: an account belongs to one", account)
	case policy.SameAddress(account, c.Requests.Address):
		problems.addf("requests.address", "is also a practice's account: choose an address that nobody has")
	}
}

// IsAddress reports whether s is a bare mail address in ASCII.
func IsAddress(s string) bool {
	parsed, err := mail.ParseAddress(s)
	return err == nil && parsed.Address == s && !strings.ContainsFunc(s, func(r rune) bool { return r > '~' })
}
