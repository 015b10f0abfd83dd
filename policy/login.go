package policy

import (
	"regexp"
	"slices"
	"strings"
)

// Login is what a KIM user name, address#host:port#Mandant#..., says about its
// owner. The user chooses the server that checks the password, so the address
// alone proves nothing.
type Login struct {
	Address string
	Host    string // "" for a bare address, as a mail server before the client module takes
	Port    string
}

// AnyServer is the Host of a user name that leaves the server out, as KIM 1.5.4
// allows. The client module then finds the address's own provider.
const AnyServer = "*"

// The client module allows any separator between host and port.
var hostAndPort = regexp.MustCompile(`^([a-z0-9.-]+)(?:[^a-z0-9.-]([0-9]{1,5}))?$`)

// ParseLogin reads a user name. A server field of another form becomes the Host
// as a whole, so that it never equals a provider's.
func ParseLogin(username string) Login {
	fields := UserName(lowerASCII(username)).fields()
	address := fields[0]
	if len(fields) == 1 {
		return Login{Address: address}
	}
	server := fields[serverField]
	if parts := hostAndPort.FindStringSubmatch(server); parts != nil {
		return Login{Address: address, Host: parts[1], Port: parts[2]}
	}
	if server != AnyServer && !strings.HasPrefix(server, "?") {
		server = "?" + server
	}
	return Login{Address: address, Host: server}
}

// Key names the login's mailbox. ParseLogin reads it back.
func (l Login) Key() string {
	switch {
	case l.Host == "":
		return l.Address
	case l.Port == "":
		return l.Address + "#" + l.Host
	default:
		return l.Address + "#" + l.Host + ":" + l.Port
	}
}

// MayBeTwinOf reports whether two logins name one address, once with a host and once
// with AnyServer. Only a Site can show that they are the same mailbox.
func (l Login) MayBeTwinOf(other Login) bool {
	return l.Address == other.Address && l.Host != "" && other.Host != "" && (l.Host == AnyServer) != (other.Host == AnyServer)
}

// Site says which logins belong to one practice.
type Site struct {
	Accounts    []string
	SMTPHost    string // "" if the user names are bare addresses
	MailboxHost string // "" if it is the SMTP host or its sibling
}

// MayRequest reports whether an SMTP login may have the practice card sign.
func (s Site) MayRequest(login Login) bool {
	return s.Lists(login.Address) && (login.Host == AnyServer || login.Host == lowerASCII(s.SMTPHost))
}

// OwnsMailbox reports whether a POP3 or IMAP login may learn what the practice
// has requested.
func (s Site) OwnsMailbox(login Login) bool {
	if !s.Lists(login.Address) {
		return false
	}
	if s.MailboxHost != "" {
		return login.Host == AnyServer || login.Host == lowerASCII(s.MailboxHost)
	}
	return s.MayRequest(login) || sameProvider(login.Host, lowerASCII(s.SMTPHost))
}

// Lists reports whether the address is one of the practice's accounts.
func (s Site) Lists(address string) bool {
	return slices.ContainsFunc(s.Accounts, func(account string) bool { return SameAddress(account, address) })
}

var providerHost = regexp.MustCompile(`^[a-z0-9-]+\.([a-z0-9.-]+\.kim\.telematik(?:-test)?)$`)

// sameProvider pairs hosts such as smtp.x.kim.telematik and pop.x.kim.telematik.
func sameProvider(a, b string) bool {
	first, second := providerHost.FindStringSubmatch(a), providerHost.FindStringSubmatch(b)
	return first != nil && second != nil && first[1] == second[1]
}

// SameAddress compares KIM addresses, which ignore case.
func SameAddress(a, b string) bool { return lowerASCII(a) == lowerASCII(b) }

// lowerASCII leaves other bytes alone: Unicode folding would turn the Kelvin
// sign into a k, and so one person's name into another's.
func lowerASCII(s string) string {
	lower := []byte(s)
	for i, c := range lower {
		if 'A' <= c && c <= 'Z' {
			lower[i] = c + 'a' - 'A'
		}
	}
	return string(lower)
}
