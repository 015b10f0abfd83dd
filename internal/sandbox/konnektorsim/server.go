// Package konnektorsim is the sandbox's Konnektor: SOAP over a real socket, with real signatures.
// It writes its messages apart from package konnektor, so that the two do not share a mistake.
package konnektorsim

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/konnektor"
)

const (
	maxRequestSize = 40 << 20
	requestTimeout = time.Minute
)

// A Card is an SMC-B in the terminal.
type Card struct {
	ICCSN    string
	Identity *pki.Identity
}

// Options set up a Server. Only Authority is required.
type Options struct {
	Addr              string // default 127.0.0.1:0
	Authority         *pki.Authority
	Cards             []Card
	Context           konnektor.Context // the one caller known; zero: any
	SignatureVersions []string          // default 7.4.0, 7.4.2 and 7.5.6
	TLS               *tls.Config       // nil: plain HTTP
	Username          string            // if set, basic authentication is demanded
	Password          string
	// Trusted are further signers' certificates, as DER, that count as valid at any time with the roles
	// they carry. They stand in for the verdict of the real network on recorded mail.
	Trusted [][]byte
	// Record gets every SOAP request and response, and connector.sds, one at a time.
	Record func(message []byte)
}

// A Server is a running Konnektor.
type Server struct {
	options Options
	url     string
	http    *http.Server
	stopped chan struct{}
	routes  map[string]route // by path
	calls   atomic.Int64
	busy    atomic.Int64 // nanoseconds
	ahead   atomic.Int64 // of the machine's clock, in nanoseconds

	prompts  atomic.Int64
	terminal sync.Mutex // held while it asks for a PIN

	recording sync.Mutex

	mu        sync.Mutex
	failure   Failure
	changed   chan struct{} // closed when failure changes
	insertion int           // makes the card handles
	jobs      jobNumbers
}

// Start listens and serves until Close.
func Start(options Options) (*Server, error) {
	if options.Authority == nil || slices.ContainsFunc(options.Cards, func(c Card) bool { return c.Identity == nil }) {
		return nil, errors.New("sandbox Konnektor: an authority, and an identity for each card, are required")
	}
	if len(options.SignatureVersions) == 0 {
		options.SignatureVersions = []string{"7.4.0", "7.4.2", "7.5.6"}
	}
	listener, err := net.Listen("tcp", cmp.Or(options.Addr, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("sandbox Konnektor: %w", err)
	}
	s := &Server{options: options, url: "http://" + listener.Addr().String(), stopped: make(chan struct{}), changed: make(chan struct{})}
	if options.TLS != nil {
		s.url = "https://" + listener.Addr().String()
		listener = tls.NewListener(listener, options.TLS)
	}
	s.routes = routes(options.SignatureVersions)
	s.http = &http.Server{Handler: http.HandlerFunc(s.serveHTTP), ReadTimeout: requestTimeout, ErrorLog: log.New(io.Discard, "", 0)}
	go func() {
		defer close(s.stopped)
		_ = s.http.Serve(listener) // ends with Close
	}()
	return s, nil
}

// URL returns where connector.sds lies.
func (s *Server) URL() string { return s.url }

// Calls counts the HTTP requests so far, those for connector.sds included.
func (s *Server) Calls() int { return int(s.calls.Load()) }

// Busy is the time spent on working out answers, for benchmarks to subtract.
func (s *Server) Busy() time.Duration { return time.Duration(s.busy.Load()) }

// SetClock puts the time that responses name in their HTTP Date this far ahead of the machine's.
func (s *Server) SetClock(ahead time.Duration) { s.ahead.Store(int64(ahead)) }

// Close stops the server and breaks off calls in flight.
func (s *Server) Close() error {
	err := s.http.Close()
	<-s.stopped
	return err
}

func (s *Server) serveHTTP(w http.ResponseWriter, r *http.Request) {
	s.calls.Add(1)
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestSize))
	if err != nil {
		http.Error(w, "request too large or broken off", http.StatusBadRequest)
		return
	}
	if !s.awaitService(r.Context()) {
		panic(http.ErrAbortHandler) // net/http's way to hang up without an answer
	}
	route, known := s.routes[r.URL.Path]
	switch user, password, _ := r.BasicAuth(); {
	case s.options.Username != "" && (user != s.options.Username || password != s.options.Password):
		w.Header().Set("WWW-Authenticate", `Basic realm="Konnektor"`)
		http.Error(w, "unauthorized", http.StatusUnauthorized)
	case r.Method == http.MethodGet && r.URL.Path == "/connector.sds":
		s.respond(w, http.StatusOK, s.directory(r.Host))
	case r.Method == http.MethodPost && known:
		s.record(body)
		began := time.Now()
		status, response := s.answer(route, r, body)
		s.busy.Add(int64(time.Since(began)))
		s.respond(w, status, response)
	default:
		http.NotFound(w, r)
	}
}

func (s *Server) respond(w http.ResponseWriter, status int, message markup) {
	body := []byte(`<?xml version="1.0" encoding="UTF-8"?>` + message)
	s.record(body)
	w.Header().Set("Content-Type", "text/xml; charset=utf-8")
	w.Header().Set("Date", time.Now().Add(time.Duration(s.ahead.Load())).UTC().Format(http.TimeFormat))
	w.WriteHeader(status)
	_, _ = w.Write(body) // the client may have left
}

func (s *Server) record(message []byte) {
	if s.options.Record != nil {
		s.recording.Lock()
		defer s.recording.Unlock()
		s.options.Record(message)
	}
}
