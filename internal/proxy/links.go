package proxy

import (
	"context"
	"errors"
	"fmt"
	"sync"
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

// stallPause is how long verification is skipped after the Konnektor has let a
// call time out, so that each waiting eEB does not hold up other mail for as long again.
const stallPause = 15 * time.Second

// ErrSandbox keeps production from believing the sandbox.
var ErrSandbox = errors.New(`the Konnektor at konnektor.url is the sandbox's, which environment = "production" never trusts`)

// Links are the clients for the systems that a configuration names. Making them
// connects to nothing.
type Links struct {
	SMTP      submit.Endpoint
	Mailbox   mailbox.Endpoint
	Konnektor *konnektor.Client
	VZD       *vzd.Client

	config *config.Config

	mu        sync.Mutex
	stalledAt time.Time
}

// NewLinks makes the clients. onCall, if not nil, is told of each Konnektor call.
func NewLinks(c *config.Config, onCall func(operation string, took time.Duration, err error)) (*Links, error) {
	device, err := konnektor.New(konnektor.Config{
		URL: c.Konnektor.URL, TLS: c.Konnektor.TLS.Config, Timeout: c.Konnektor.Timeout,
		Username: c.Konnektor.Username, Password: c.Konnektor.Password,
		RevocationInfo: c.Konnektor.RevocationInfo, AdvertisedHosts: c.Konnektor.AdvertisedHosts, OnCall: onCall,
	})
	if err != nil {
		return nil, fmt.Errorf("konnektor.url: %w", err)
	}
	directory, err := vzd.New(vzd.Config{URL: c.VZD.URL, TLS: c.VZD.TLS.Config, Timeout: c.VZD.Timeout, CacheTTL: c.VZD.Cache})
	if err != nil {
		return nil, fmt.Errorf("vzd.url: %w", err)
	}
	return &Links{
		SMTP:      submit.Endpoint{URL: c.KIM.SMTP, TLS: c.KIM.TLS.Config, Timeout: c.KIM.Timeout},
		Mailbox:   mailbox.Endpoint{URL: c.KIM.Mailbox, TLS: c.KIM.TLS.Config, Timeout: c.KIM.Timeout},
		Konnektor: device,
		VZD:       directory,
		config:    c,
	}, nil
}

// Setup returns what transform needs. Only sending and receiving use the journal.
func (l *Links) Setup(journal transform.Journal) transform.Setup {
	setup := transform.Setup{Journal: journal, Production: l.config.Environment == config.Production, Now: time.Now}
	for _, p := range l.config.Practices {
		desk := workplace{l, CallerOf(p), p.ICCSN}
		setup.Practices = append(setup.Practices, transform.Practice{Site: p.Site(), Details: p.Details(), Signer: desk, Verifier: desk})
	}
	return setup
}

// Outbound returns the maker of requests.
func (l *Links) Outbound(journal transform.Journal) *transform.Outbound {
	return &transform.Outbound{
		Setup:     l.Setup(journal),
		Directory: insurer.NewResolver(l.VZD, l.config.Requests.Aliases),
		Software:  version.Software(),
		Support:   l.config.Requests.Support,
		VSDM2:     l.config.Requests.VSDM2,
	}
}

// CallerOf returns the context in which a practice calls the Konnektor.
func CallerOf(p config.Practice) konnektor.Context {
	return konnektor.Context{Mandant: p.Mandant, ClientSystem: p.ClientSystem, Workplace: p.Workplace}
}

// Trustworthy returns ErrSandbox if production is set up to use the sandbox.
// It needs no call while connector.sds is cached.
func (l *Links) Trustworthy(ctx context.Context) error {
	if l.config.Environment != config.Production {
		return nil
	}
	info, err := l.Konnektor.Info(ctx)
	if err == nil && info.VendorID == version.SandboxVendor {
		return ErrSandbox
	}
	return err
}

// workplace is the Konnektor as one practice uses it.
type workplace struct {
	*Links
	caller konnektor.Context
	iccsn  string
}

func (w workplace) Sign(ctx context.Context, bundle []byte) ([]byte, error) {
	if err := w.Trustworthy(ctx); err != nil {
		return nil, err
	}
	return w.Konnektor.Sign(ctx, w.caller, w.iccsn, konnektor.Document{Content: bundle, ShortText: "eEB-Anfrage"})
}

func (w workplace) VerifyDocument(ctx context.Context, container []byte) (konnektor.Verification, error) {
	return w.verify(ctx, func() (konnektor.Verification, error) { return w.Konnektor.VerifyDocument(ctx, w.caller, container) })
}

func (w workplace) VerifyCertificate(ctx context.Context, der []byte) (konnektor.Verification, error) {
	// For now, not for the signing time: that is the signer's own claim.
	return w.verify(ctx, func() (konnektor.Verification, error) {
		return w.Konnektor.VerifyCertificate(ctx, w.caller, der, time.Time{})
	})
}

func (l *Links) verify(ctx context.Context, call func() (konnektor.Verification, error)) (result konnektor.Verification, err error) {
	l.mu.Lock()
	stalled := time.Since(l.stalledAt) < min(stallPause, l.config.Konnektor.Timeout)
	l.mu.Unlock()
	if stalled {
		return result, errors.New("the Konnektor has just let a call time out")
	}
	began := time.Now()
	if err = l.Trustworthy(ctx); err == nil {
		result, err = call()
	}
	if err != nil && time.Since(began) >= l.config.Konnektor.Timeout {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.stalledAt = time.Now()
	}
	return result, err
}
