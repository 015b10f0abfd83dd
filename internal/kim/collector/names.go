package collector

import (
	"slices"
	"strings"

	"eeb-proxy/policy"
)

// A KIM user name has these fields, with * for one that is left out:
//
//	SMTP  address#host:port#Mandant#ClientSystem#Workplace[#Konnektor]
//	POP3  address#host:port#Mandant#ClientSystem#Workplace[#User[#Konnektor]]
const (
	serverField = 1
	userField   = 5
	// smtpPort is assumed until a client has sent mail.
	smtpPort = "465"
)

// smtpName returns the SMTP user name that goes with one of the mailbox's.
func (a *account) smtpName(mailboxName string) string {
	fields := strings.Split(mailboxName, "#")
	host := a.login.Host
	if host == "" || host == policy.AnyServer {
		return strings.Join(withoutUser(fields), "#")
	}
	if server := a.keys.knownSMTPServer(); server != "" {
		fields[serverField] = server
		return strings.Join(withoutUser(fields), "#")
	}
	if i := slices.IndexFunc(a.Sites, func(s policy.Site) bool { return s.OwnsMailbox(a.login) }); i >= 0 {
		host = a.Sites[i].SMTPHost
	}
	switch host {
	case "":
		return fields[0]
	case policy.AnyServer:
		fields[serverField] = host
	default:
		fields[serverField] = host + ":" + smtpPort
	}
	return strings.Join(withoutUser(fields), "#")
}

func serverOf(name string) string {
	if fields := strings.Split(name, "#"); len(fields) > serverField {
		return fields[serverField]
	}
	return ""
}

// shortestName leaves out the optional fields, User and Konnektor.
func shortestName(mailboxName string) string {
	fields := strings.Split(mailboxName, "#")
	return strings.Join(fields[:min(len(fields), userField)], "#")
}

func withoutUser(fields []string) []string {
	if len(fields) <= userField {
		return fields
	}
	return slices.Delete(fields, userField, userField+1)
}

// mailboxName returns the mailbox's user name for the workplace of an SMTP user name.
func (a *account) mailboxName(smtpName string) string {
	fields := strings.Split(smtpName, "#")
	if a.login.Host == "" || len(fields) <= serverField {
		return a.login.Key()
	}
	if len(fields) > userField {
		fields = slices.Insert(fields, userField, "*")
	}
	return strings.Join(append([]string{a.login.Key()}, fields[serverField+1:]...), "#")
}

// belongsTo reports whether the mailbox is at the provider that has checked an SMTP login.
// Any other server might accept every password, and so let someone guess unthrottled.
func (a *account) belongsTo(sender policy.Login) bool {
	itsOwn := policy.Site{Accounts: []string{sender.Address}, SMTPHost: sender.Host}
	return sender.Host == policy.AnyServer || a.login.Host != policy.AnyServer && itsOwn.OwnsMailbox(a.login) ||
		slices.ContainsFunc(a.Sites, func(s policy.Site) bool { return s.MayRequest(sender) && s.OwnsMailbox(a.login) })
}
