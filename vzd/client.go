// Package vzd finds health insurers and their KIM addresses in the directory
// service (Verzeichnisdienst, VZD) of the German telematics infrastructure,
// through a Konnektor's LDAP proxy.
//
// A lookup yields one insurer, [ErrNotFound], [ErrNoAddress] or an
// [*AmbiguousError]. Any other error means that the directory could not be
// asked. No error text repeats what was searched for.
package vzd

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/eeb/insurer/names"
)

const (
	defaultTimeout = 15 * time.Second
	// maxCacheTTL is how long gematik lets a client keep a result (A_27753).
	maxCacheTTL = 5 * time.Minute
	// maxNameSize, in bytes, is twice the longest name the directory stores.
	maxNameSize = 512
)

var (
	// ErrNotFound means that the directory has no such insurer.
	ErrNotFound = errors.New("vzd: no such insurer")
	// ErrNoAddress means that the insurer has no KIM address that takes eEB
	// requests. The [Insurer] is returned with it.
	ErrNoAddress = errors.New("vzd: the insurer has no KIM address for eEB requests")
)

// AmbiguousError means that a lookup does not single out one insurer.
type AmbiguousError struct {
	// Candidates are sorted by name. One without a usable address has an
	// empty Address.
	Candidates []Insurer
	// Truncated says that the directory cut its answer off at 100 entries.
	// Candidates is then incomplete, and may hold one insurer or none.
	Truncated bool
}

func (e *AmbiguousError) Error() string {
	if e.Truncated {
		return "vzd: too many entries match"
	}
	return fmt.Sprintf("vzd: %d insurers match", len(e.Candidates))
}

// Config says how to reach the directory.
type Config struct {
	// URL is ldaps://host[:636] or ldap://host[:389].
	URL string
	// TLS is used for an ldaps URL. Nil means the system's trust store.
	TLS *tls.Config
	// Timeout bounds each call, connecting included. Zero means 15 seconds.
	Timeout time.Duration
	// CacheTTL is how long a found insurer is remembered. Zero, and anything
	// longer than the five minutes that gematik allows, means five minutes.
	// Lookups that fail are not remembered.
	CacheTTL time.Duration
}

// Client asks the directory. It is safe for concurrent use. As gematik asks,
// it keeps one connection, and pauses before it tries again after a failure.
// The connection ends with [Client.Close], or after 14 idle minutes.
type Client struct {
	addr    string
	tls     *tls.Config // nil for plain LDAP
	timeout time.Duration
	cache   *cache
	line    chan *line // holds the line while no search has it

	answered atomic.Pointer[time.Time]
}

// New checks cfg and returns a client. It does not connect.
func New(cfg Config) (*Client, error) {
	u, err := url.Parse(cfg.URL)
	if err != nil || u.Hostname() == "" || (u.Scheme != "ldap" && u.Scheme != "ldaps") {
		return nil, errors.New("vzd: the URL must be ldaps://host[:port] or ldap://host[:port]")
	}
	if u.User != nil || u.RawQuery != "" || (u.Path != "" && u.Path != "/") {
		return nil, errors.New("vzd: the URL takes no user, base or query")
	}
	if cfg.Timeout < 0 {
		return nil, errors.New("vzd: the timeout is negative")
	}
	if cfg.CacheTTL < 0 || cfg.CacheTTL > 24*time.Hour {
		return nil, errors.New("vzd: the cache lifetime must lie between zero and 24 hours")
	}
	c := &Client{
		timeout: cmp.Or(cfg.Timeout, defaultTimeout),
		cache:   newCache(min(cmp.Or(cfg.CacheTTL, maxCacheTTL), maxCacheTTL)),
		line:    make(chan *line, 1),
	}
	idle := time.AfterFunc(maxIdle, func() { _ = c.Close() })
	idle.Stop() // until there is a connection
	c.line <- &line{idle: idle}
	port := "389"
	if u.Scheme == "ldaps" {
		port = "636"
		c.tls = cmp.Or(cfg.TLS.Clone(), &tls.Config{MinVersion: tls.VersionTLS12})
	}
	c.addr = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), port))
	return c, nil
}

// ByIK finds the insurer that lists the nine-digit Institutionskennzeichen ik.
// Of several entries it takes the one that has an address. The check digit is
// not verified.
func (c *Client) ByIK(ctx context.Context, ik string) (Insurer, error) {
	return c.ByAnyIK(ctx, ik)
}

// ByAnyIK is [Client.ByIK] for an insurer that lists at least one of iks. It takes one search.
func (c *Client) ByAnyIK(ctx context.Context, iks ...string) (Insurer, error) {
	iks = slices.DeleteFunc(slices.Clone(iks), func(ik string) bool { return !ikPattern.MatchString(ik) })
	if len(iks) == 0 {
		return Insurer{}, ErrNotFound
	}
	return c.lookup(ctx, fmt.Sprint("ik ", iks), func(ctx context.Context) (Insurer, error) {
		entries, truncated, err := c.search(ctx, ikFilter(iks), maxEntries)
		if err != nil {
			return Insurer{}, err
		}
		groups := groupEntries(entries)
		return single(preferring(groups, group.hasAddress), truncated)
	})
}

// ByName finds the insurer whose name has every word of name, whatever the
// case, order, hyphens and spelling of umlauts. A name with exactly these words
// wins over longer ones.
func (c *Client) ByName(ctx context.Context, name string) (Insurer, error) {
	if len(name) > maxNameSize || len(names.Words(name)) == 0 {
		return Insurer{}, ErrNotFound
	}
	words := names.Words(name)
	return c.lookup(ctx, fmt.Sprint("name ", words), func(ctx context.Context) (Insurer, error) {
		entries, truncated, err := c.search(ctx, wideNameFilter(words), maxEntries)
		if truncated {
			entries, truncated, err = c.search(ctx, narrowNameFilter(words), maxEntries)
		}
		if err != nil {
			return Insurer{}, err
		}
		groups := slices.DeleteFunc(groupEntries(entries), func(g group) bool { return !g.named(name, names.Contains) })
		if !truncated {
			groups = preferring(groups, func(g group) bool { return g.named(name, names.Equal) })
		}
		return single(groups, truncated)
	})
}

// Ping searches for any insurer, past the cache. It returns [ErrNotFound] if
// the directory answers but has none. gematik forbids queries made for
// monitoring (A_27744), so call it only when a person asks.
func (c *Client) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	entries, truncated, err := c.search(ctx, insurerFilter, 1)
	if err == nil && len(entries) == 0 && !truncated {
		return ErrNotFound
	}
	return err
}

// lookup answers from the cache, or else calls ask within the timeout.
func (c *Client) lookup(ctx context.Context, key string, ask func(context.Context) (Insurer, error)) (Insurer, error) {
	if found, ok := c.cache.get(key, time.Now()); ok {
		return found, nil
	}
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	found, err := ask(ctx)
	if err == nil {
		c.cache.put(key, found, time.Now())
	}
	return found, err
}
