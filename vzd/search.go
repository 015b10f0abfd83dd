package vzd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/go-ldap/ldap/v3"
)

const (
	baseDN = "dc=data,dc=vzd"
	// maxEntries is the most that the directory returns for one search.
	maxEntries = 100
	// maxIdle is shorter than the 15 minutes after which the Konnektor hangs up.
	maxIdle = 14 * time.Minute
	// firstPause follows a failure. It doubles with each further one, up to a quarter of the timeout.
	firstPause = 500 * time.Millisecond
)

// line is the client's one way to the directory. Searches take turns with it.
type line struct {
	conn *connection // or nil
	idle *time.Timer // closes conn

	// These describe the last search, if it failed.
	failure  error
	failedAt time.Time
	pause    time.Duration
}

func (l *line) hangUp() {
	if l.conn != nil {
		l.conn.close()
		l.conn = nil
	}
}

// Close waits for a search in progress and ends the connection. A later lookup opens a new one.
func (c *Client) Close() error {
	l := <-c.line
	defer func() { c.line <- l }()
	l.idle.Stop()
	l.hangUp()
	return nil
}

// LastAnswer returns when the directory itself last answered a search, or the zero time.
// A result from the cache does not count.
func (c *Client) LastAnswer() time.Time {
	return *cmp.Or(c.answered.Load(), &time.Time{})
}

// search waits for its turn, and for the end of the pause that follows a failure.
func (c *Client) search(ctx context.Context, filter string, limit int) (entries []entry, truncated bool, err error) {
	var l *line
	select {
	case l = <-c.line:
		defer func() { c.line <- l }()
	case <-ctx.Done():
		return nil, false, fmt.Errorf("vzd: wait for an earlier search at %s: %w", c.addr, ctx.Err())
	}
	if l.failure != nil {
		select {
		case <-time.After(l.pause - time.Since(l.failedAt)):
		case <-ctx.Done():
			return nil, false, fmt.Errorf("%w; before the next try: %w", l.failure, ctx.Err())
		}
	}
	entries, truncated, err = c.searchOn(ctx, l, filter, limit)
	switch {
	case err == nil:
		l.failure, l.pause = nil, 0
		c.answered.Store(new(time.Now()))
	case !errors.Is(err, context.Canceled):
		l.failure, l.failedAt, l.pause = err, time.Now(), min(cmp.Or(2*l.pause, firstPause), c.timeout/4)
	}
	l.idle.Reset(maxIdle)
	return entries, truncated, err
}

func (c *Client) searchOn(ctx context.Context, l *line, filter string, limit int) (entries []entry, truncated bool, err error) {
	if l.conn != nil {
		// A kept connection may have died unnoticed, as when the Konnektor restarts. Half the time is left for a new one.
		first, cancel := context.WithTimeout(ctx, c.timeout/2)
		defer cancel()
		entries, truncated, err = c.ask(first, l, filter, limit)
		if _, answered := errors.AsType[resultError](err); err == nil || answered || ctx.Err() != nil {
			return entries, truncated, err
		}
	}
	if l.conn, err = c.connect(ctx); err != nil {
		return nil, false, err
	}
	return c.ask(ctx, l, filter, limit)
}

// ask searches on the line's connection, and keeps that only if it is fit for another search.
func (c *Client) ask(ctx context.Context, l *line, filter string, limit int) (entries []entry, truncated bool, err error) {
	var result *ldap.SearchResult
	err = l.conn.do(ctx, func() (err error) {
		result, err = l.conn.session.Search(&ldap.SearchRequest{
			BaseDN: baseDN, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: attributes,
			SizeLimit: limit, EnforceSizeLimit: true,
		})
		if truncated = ldap.IsErrorWithCode(err, ldap.LDAPResultSizeLimitExceeded); truncated {
			return nil
		}
		return err
	})
	if err != nil {
		l.hangUp()
	}
	if truncated = truncated || errors.Is(err, ldap.ErrSizeLimitExceeded); err != nil && !truncated {
		return nil, false, fmt.Errorf("vzd: search at %s: %w", c.addr, err)
	}
	for _, e := range result.Entries {
		entries = append(entries, readEntry(e))
	}
	// A full page counts as cut off even if a proxy does not say so.
	return entries, truncated || len(entries) >= limit, nil
}
