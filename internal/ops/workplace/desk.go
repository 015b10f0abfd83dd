// Package workplace writes the kit that connects a desk to the proxy. It holds no secret.
package workplace

import (
	"cmp"
	"crypto/x509"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/servercert"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
)

// Options override what the configuration suggests. All may be empty.
type Options struct {
	Account            string
	Server             string
	SMTPUser, IMAPUser string
}

// Desk is all that a desk must know, but for the password.
type Desk struct {
	Practice, Address string
	RequestAddress    string
	Server            string
	Sending, Fetching Service   // what Thunderbird uses
	Services          []Service // all that the proxy offers
	Anchor            *x509.Certificate
	Renews            bool // whether Anchor outlasts the proxy's certificate
}

// Service is one listener, as a desk sees it.
type Service struct {
	config.Listener
	Port     int
	Security Security
	User     string
}

// Security is how a connection is protected, as mail clients call it.
type Security string

// The kinds of Security.
const (
	ImplicitTLS Security = "SSL/TLS"
	StartTLS    Security = "STARTTLS"
	PlainText   Security = "keine"
)

// New describes a desk for one account of the configuration. Of that, it needs no more than the settings.
func New(c *config.Config, opts Options) (*Desk, error) {
	address, practice, err := c.Account(opts.Account)
	if err != nil {
		return nil, err
	}
	d := &Desk{Practice: practice.Name, Address: address, RequestAddress: c.Requests.Address}
	smtpUser, mailboxUser := userNames(c, practice, address)
	smtpUser, mailboxUser = cmp.Or(config.Tidy(opts.SMTPUser), smtpUser), cmp.Or(config.Tidy(opts.IMAPUser), mailboxUser)
	if login := policy.ParseLogin(smtpUser); !policy.SameAddress(login.Address, address) || !practice.Site().MayRequest(login) {
		return nil, lang.Errorf("the SMTP user name %q could not request for %s: its address or server differs from the configuration's", smtpUser, address)
	}
	if login := policy.ParseLogin(mailboxUser); !policy.SameAddress(login.Address, address) || !practice.Site().OwnsMailbox(login) {
		return nil, lang.Errorf("the IMAP user name %q would not get the answers for %s: its address or server differs from the configuration's", mailboxUser, address)
	}
	if err := d.listServices(c.Listen, smtpUser, mailboxUser); err != nil {
		return nil, err
	}
	return d, d.findServer(c.Listen, config.Tidy(opts.Server))
}

// userNames follow the one for fetching, if the configuration knows it, and else the usual pattern.
func userNames(c *config.Config, p config.Practice, address string) (smtp, mailbox string) {
	site := p.Site()
	on := func(name policy.UserName, host, configured, usualPort string) policy.UserName {
		if host != "" && host != policy.AnyServer {
			host += ":" + cmp.Or(policy.ParseLogin("#"+configured).Port, usualPort)
		}
		return name.WithServer(host)
	}
	fetching := policy.UserName(address).WithContext([3]string{p.Mandant, p.ClientSystem, p.Workplace})
	fetching = on(fetching, cmp.Or(site.MailboxHost, site.SMTPHost), p.KIMMailboxServer, "995")
	for _, known := range c.KIM.Logins {
		if login := policy.ParseLogin(known.User); policy.SameAddress(login.Address, address) && site.OwnsMailbox(login) {
			fetching = policy.UserName(known.User)
		}
	}
	return string(on(fetching.ForSMTP(), site.SMTPHost, p.KIMServer, "465")), string(fetching)
}

func (d *Desk) listServices(listen config.Listen, smtpUser, mailboxUser string) error {
	for _, listener := range listen.Mail() {
		s := Service{Listener: listener, Security: PlainText, User: mailboxUser}
		_, port, _ := net.SplitHostPort(listener.Addr)
		if s.Port, _ = strconv.Atoi(port); s.Port == 0 {
			return lang.Errorf("listen.%s has no fixed port, so a desk could not find it", listener.Name())
		}
		if listener.ImplicitTLS {
			s.Security = ImplicitTLS
		} else if listen.CertFile != "" {
			s.Security = StartTLS
		}
		if listener.Protocol == "smtp" {
			s.User = smtpUser
		}
		d.Services = append(d.Services, s)
	}
	d.Sending, d.Fetching = d.best("smtps", "smtp"), d.best("imaps", "imap", "pop3s", "pop3")
	return nil
}

// best returns the first of these listeners that another machine can reach, or else the first that is on.
func (d *Desk) best(names ...string) (best Service) {
	for _, name := range names {
		i := slices.IndexFunc(d.Services, func(s Service) bool { return s.Name() == name })
		if i >= 0 && (best.Port == 0 || best.IsLocal() && !d.Services[i].IsLocal()) {
			best = d.Services[i]
		}
	}
	return best
}

// IsLocal reports whether only the proxy's own machine can reach the listener.
func (s Service) IsLocal() bool { return config.IsLoopback(s.host()) }

func (s Service) host() string {
	host, _, _ := net.SplitHostPort(s.Addr)
	return host
}

// findServer chooses a name that leads to the listeners and that their certificate holds.
func (d *Desk) findServer(listen config.Listen, given string) error {
	bound := d.Fetching.host()
	if ip := net.ParseIP(bound); ip != nil && ip.IsUnspecified() {
		bound = ""
	}
	if listen.CertFile == "" {
		machine, err := os.Hostname()
		d.Server = cmp.Or(given, bound, strings.ToLower(machine))
		return err
	}
	identity, err := servercert.Load(listen.CertificateFiles())
	if err != nil {
		return lang.Errorf("cannot read the proxy's certificate: %w", err)
	}
	d.Anchor, d.Renews = identity.Anchor(), identity.Renews()
	leaf := identity.Leaf()
	hosts := servercert.Hosts(leaf)
	candidates := []string{given}
	if given == "" {
		candidates = slices.DeleteFunc(append([]string{bound}, hosts...), func(host string) bool {
			return strings.Contains(host, "*") || config.IsLoopback(host) != d.Fetching.IsLocal()
		})
	}
	for _, d.Server = range candidates {
		if leaf.VerifyHostname(d.Server) == nil {
			return nil
		}
	}
	return lang.Errorf("desks would reject the proxy's certificate, which is only for %s: give --server one of those that they can reach, "+
		"or add a name with `eeb-proxy init --renew-certificate --host-names NAME`", strings.Join(hosts, ", "))
}

// Originals returns the practice system's listeners.
func (d *Desk) Originals() []Service {
	return slices.DeleteFunc(slices.Clone(d.Services), func(s Service) bool { return !s.Original })
}
