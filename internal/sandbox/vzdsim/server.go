// Package vzdsim is a small LDAP server that answers like the directory service
// (VZD) behind a Konnektor: anonymous, read-only, 100 entries to a search.
package vzdsim

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"

	"eeb-proxy/internal/base/graceful"
)

const (
	// idleTimeout is the real directory's.
	idleTimeout = 15 * time.Minute
	// maxRequestSize also bounds how deeply a filter can nest.
	maxRequestSize = 64 << 10
)

// Options configure a [Server].
type Options struct {
	Addr    string      // 127.0.0.1:0 if empty
	TLS     *tls.Config // LDAPS if set
	Entries []Entry
}

// Server is a running directory.
type Server struct {
	url      string
	records  []Record
	work     *graceful.Group
	down     atomic.Bool
	searches atomic.Int64
}

// Start listens and serves until Close.
func Start(opts Options) (*Server, error) {
	listener, err := net.Listen("tcp", cmp.Or(opts.Addr, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("vzdsim: %w", err)
	}
	scheme := "ldap://"
	if opts.TLS != nil {
		scheme, listener = "ldaps://", tls.NewListener(listener, opts.TLS)
	}
	s := &Server{url: scheme + listener.Addr().String(), records: Records(opts.Entries), work: graceful.NewGroup()}
	s.work.Go(func() { _ = s.work.Serve(listener, slog.Default(), s.serve) })
	return s, nil
}

// URL is the server's ldap:// or ldaps:// address.
func (s *Server) URL() string { return s.url }

// SetDown makes searches fail as unavailable, like a Konnektor that is offline.
func (s *Server) SetDown(down bool) { s.down.Store(down) }

// Searches counts the search requests so far.
func (s *Server) Searches() int { return int(s.searches.Load()) }

// Close stops listening and ends all connections.
func (s *Server) Close() error { return s.work.Shutdown(context.Background()) }

func (s *Server) serve(conn net.Conn) {
	closeConn := func() { _ = conn.Close() }
	defer closeConn()
	defer context.AfterFunc(s.work.Stopping, closeConn)()
	in := bufio.NewReader(conn)
	for conn.SetDeadline(time.Now().Add(idleTimeout)) == nil {
		request, err := ber.ReadPacket(io.LimitReader(in, maxRequestSize))
		if err != nil {
			return
		}
		reply, ok := s.answer(request)
		if !ok {
			return
		}
		if _, err := conn.Write(reply); err != nil {
			return
		}
	}
}
