package collector

import (
	"slices"

	"eeb-proxy/policy"
)

// smtpPort is assumed until a client has sent mail.
const smtpPort = "465"

// smtpName returns the SMTP user name that goes with one of the mailbox's.
func (a *account) smtpName(mailboxName string) string {
	name, login := policy.UserName(mailboxName).ForSMTP(), policy.ParseLogin(mailboxName)
	if login.Host == "" || login.Host == policy.AnyServer {
		return string(name)
	}
	if server := a.keys.knownSMTPServer(); server != "" {
		return string(name.WithServer(server))
	}
	server := login.Host
	if i := slices.IndexFunc(a.Sites, func(s policy.Site) bool { return s.OwnsMailbox(login) }); i >= 0 {
		server = a.Sites[i].SMTPHost
	}
	if server != "" && server != policy.AnyServer {
		server += ":" + smtpPort
	}
	return string(name.WithServer(server))
}

// mailboxName returns the mailbox's user name for the workplace of an SMTP user name.
func (a *account) mailboxName(smtpName string) string {
	return string(policy.UserName(smtpName).ForPOP3().WithServer(policy.UserName(a.login.Key()).Server()))
}

// belongsTo reports whether the mailbox is at the provider that has checked an SMTP login.
// Any other server might accept every password, and so let someone guess unthrottled.
func (a *account) belongsTo(sender policy.Login) bool {
	itsOwn := policy.Site{Accounts: []string{sender.Address}, SMTPHost: sender.Host}
	return sender.Host == policy.AnyServer || a.login.Host != policy.AnyServer && itsOwn.OwnsMailbox(a.login) ||
		slices.ContainsFunc(a.Sites, func(s policy.Site) bool { return s.MayRequest(sender) && s.OwnsMailbox(a.login) })
}
