// Package konnektor is a client for the Konnektor of the German health network (Telematikinfrastruktur).
// It lists and unlocks practice cards, signs documents with them, and has signatures and certificates verified.
//
// It speaks SignatureService 7.4 and 7.5, CertificateService 6.0, EventService 7.2 and CardService 8.1
// and 8.2, and picks among them from the device's connector.sds. Use [CauseOf] and [Temporary] on its errors.
package konnektor

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

const (
	// DefaultTimeout leaves room for the Konnektor's own wait on a revocation service.
	DefaultTimeout = 30 * time.Second

	idleTimeout = 30 * time.Second
)

// TLSOptions build a [Config.TLS] from a pinned fingerprint or CA file, and a client certificate
// as PEM or PKCS#12. Call their Config method.
type TLSOptions = tlsconf.Options

// Config says how to reach a Konnektor. Only URL is required.
type Config struct {
	// URL is where connector.sds lies, such as https://192.0.2.10.
	// An http URL on loopback, without a server to trust in TLS, is taken for a tunnel that carries all calls.
	URL string
	// TLS is nil for the system's roots, which hardly any Konnektor's certificate chains to.
	TLS *tls.Config
	// Username and Password are for HTTP basic authentication.
	Username, Password string
	// Timeout bounds each call to the device. Zero means DefaultTimeout.
	Timeout time.Duration
	// RevocationInfo asks for the card's OCSP response inside signatures.
	// Nil asks for it from SignatureService 7.5.6 on, the first that offers it for practice cards.
	RevocationInfo *bool
	// AdvertisedHosts follows the hosts named in connector.sds. By default only the paths are taken
	// from there, since a device behind NAT or a gateway names an address that cannot be reached.
	AdvertisedHosts bool
	// OnCall, if set, is told of each finished call, possibly from several goroutines at once.
	OnCall func(operation string, took time.Duration, err error)
}

// Context names the caller as the Konnektor's administrator has set it up.
type Context struct {
	Mandant, ClientSystem, Workplace string
}

// A Client talks to one Konnektor. It is safe for concurrent use.
type Client struct {
	config    Config
	base      *url.URL
	transport *http.Transport

	directory atomic.Pointer[directory]
	clock     deviceClock

	mu      sync.Mutex
	handles map[cardChoice]cachedHandle
}

// New checks the configuration without calling the device. The client follows no redirect,
// uses no proxy, and never goes from https to http.
func New(config Config) (*Client, error) {
	base, err := url.Parse(strings.TrimSpace(config.URL))
	// Neither error quotes the URL, which may hold a password.
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Hostname() == "" {
		return nil, errors.New("konnektor: the URL must have the form https://host[:port] or http://host[:port]")
	}
	if base.User != nil {
		return nil, errors.New("konnektor: give user name and password as settings of their own, not in the URL")
	}
	if config.Timeout < 0 {
		return nil, errors.New("konnektor: the timeout is negative")
	}
	base.Path = strings.TrimSuffix(base.Path, directoryFile)
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	return &Client{
		config: config,
		base:   base,
		transport: &http.Transport{
			TLSClientConfig:     config.TLS.Clone(),
			TLSHandshakeTimeout: config.Timeout,
			IdleConnTimeout:     idleTimeout,
		},
		handles: map[cardChoice]cachedHandle{},
	}, nil
}

// Close releases idle connections. The client stays usable.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// forget drops what a restart or an update of the device makes wrong.
func (c *Client) forget() {
	c.directory.Store(nil)
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.handles)
}
