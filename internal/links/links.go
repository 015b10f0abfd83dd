// Package links holds the devices as the configuration names them: the Konnektor with each
// practice's workplace and card, the directory, and the KIM client module. It remembers
// how their last real uses went, and package health judges that.
package links

import (
	"context"
	"errors"
	"fmt"
	"net/mail"
	"sync"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/eeb/insurer"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
	"eeb-proxy/transform"
	"eeb-proxy/vzd"
)

// ErrSandbox keeps production from believing the sandbox.
var ErrSandbox = errors.New(`the Konnektor at konnektor.url is the sandbox's, which environment = "production" never trusts`)

// Links are the clients for the systems that a configuration names. Making them
// connects to nothing.
type Links struct {
	Config    *config.Config
	SMTP      submit.Endpoint
	Mailbox   mailbox.Endpoint
	Konnektor *konnektor.Client
	VZD       *vzd.Client
	Memory    Memory

	certificates []*certificateWatch
	prompting    atomic.Bool // a card terminal is asking for a PIN on our behalf

	mu        sync.Mutex
	stalledAt time.Time
}

// New makes the clients. onCall, if not nil, is told of each Konnektor call.
func New(c *config.Config, onCall func(operation string, took time.Duration, err error)) (*Links, error) {
	l := &Links{Config: c}
	var err error
	l.Konnektor, err = konnektor.New(konnektor.Config{
		URL: c.Konnektor.URL, TLS: l.watch("konnektor.tls", c.Konnektor.TLS), Timeout: c.Konnektor.Timeout,
		Username: c.Konnektor.Username, Password: c.Konnektor.Password,
		RevocationInfo: c.Konnektor.RevocationInfo, AdvertisedHosts: c.Konnektor.AdvertisedHosts, OnCall: onCall,
	})
	if err != nil {
		return nil, fmt.Errorf("konnektor.url: %w", err)
	}
	l.VZD, err = vzd.New(vzd.Config{URL: c.VZD.URL, TLS: l.watch(DevicesOf(c).VZD.TLSKey, c.VZD.TLS), Timeout: c.VZD.Timeout, CacheTTL: c.VZD.Cache})
	if err != nil {
		return nil, fmt.Errorf("vzd.url: %w", err)
	}
	l.SMTP = submit.Endpoint{URL: c.KIM.SMTP, TLS: l.watch("kim.tls", c.KIM.TLS), Timeout: c.KIM.Timeout}
	l.Mailbox = mailbox.Endpoint{URL: c.KIM.Mailbox, TLS: l.watch("kim.tls", c.KIM.TLS), Timeout: c.KIM.Timeout}
	return l, nil
}

// Close releases idle connections.
func (l *Links) Close() {
	l.Konnektor.Close()
	_ = l.VZD.Close() // Nothing was written that could be lost.
}

// Setup returns what transform needs. Only sending and receiving use the journal.
func (l *Links) Setup(journal transform.Journal) transform.Setup {
	setup := transform.Setup{Journal: journal, Production: l.Config.Environment == config.Production, Now: time.Now}
	for _, p := range l.Config.Practices {
		desk := workplace{l, p}
		setup.Practices = append(setup.Practices, transform.Practice{Site: p.Site(), Details: p.Details(), Signer: desk, Verifier: desk})
	}
	return setup
}

// Outbound returns the maker of requests.
func (l *Links) Outbound(journal transform.Journal) *transform.Outbound {
	return &transform.Outbound{
		Setup:          l.Setup(journal),
		Directory:      insurer.NewResolver(directory{l}, l.Config.Requests.Aliases),
		Software:       version.Software(),
		Support:        SupportAddress(l.Config),
		Strict:         l.Config.Requests.Strict,
		RequestAddress: l.Config.Requests.Address,
		VSDM2:          l.Config.Requests.VSDM2,
	}
}

// SupportAddress returns the value of X-KIM-Support, which must be a mail address.
// Anything else in requests.support, such as a phone number, gives "".
func SupportAddress(c *config.Config) string {
	if parsed, err := mail.ParseAddress(c.Requests.Support); err == nil {
		return parsed.Address
	}
	return ""
}

// CallerOf returns the context in which a practice calls the Konnektor.
func CallerOf(p config.Practice) konnektor.Context {
	return konnektor.Context{Mandant: p.Mandant, ClientSystem: p.ClientSystem, Workplace: p.Workplace}
}

// Trustworthy returns ErrSandbox if production is set up to use the sandbox.
// It needs no call while connector.sds is cached.
func (l *Links) Trustworthy(ctx context.Context) error {
	if l.Config.Environment != config.Production {
		return nil
	}
	info, err := l.Konnektor.Info(ctx)
	if err == nil && info.VendorID == version.SandboxVendor {
		return ErrSandbox
	}
	return err
}

// ClockLimit is how far the clocks may differ before requests are refused.
const ClockLimit = 24 * time.Hour

// ClockOffset returns how far this machine's clock is ahead of the Konnektor's,
// by the latest reply. It makes no call.
func (l *Links) ClockOffset() (offset time.Duration, known bool) { return l.Konnektor.ClockOffset() }

// ClockIsFarOff reports whether the two clocks are known to differ by more than a day.
func (l *Links) ClockIsFarOff() bool {
	offset, _ := l.ClockOffset()
	return offset.Abs() > ClockLimit
}

// ClockIsInDoubt reports whether nothing may be removed for its age. That also holds until the
// clocks have been compared: after a power cut, the Konnektor boots more slowly than this machine.
func (l *Links) ClockIsInDoubt() bool {
	_, compared := l.ClockOffset()
	return !compared || l.ClockIsFarOff()
}
