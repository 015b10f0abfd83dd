// Package kimsim plays a KIM client module and the providers behind it, over
// real SMTP and POP3 sockets. It keeps mail in memory and encrypts nothing.
package kimsim

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/server/pop3"
)

// Account is a mailbox at a provider.
type Account struct {
	Address string
	// Server is the provider's host, as in the second field of a user name.
	Server   string
	Password string
}

// Options configure a Server.
type Options struct {
	// SMTPAddr and POP3Addr default to a free port on loopback.
	SMTPAddr, POP3Addr string
	// TLS turns on implicit TLS for both.
	TLS      *tls.Config
	Accounts []Account
	// Responders play recipients such as insurers, by address. One gets the mail
	// as submitted, before the 250; its answer, unless nil, goes to the sender.
	Responders map[string]func(mail []byte) []byte
}

// Submission is a mail that the module has accepted.
type Submission struct {
	Username, From string
	To             []string
	// Notify holds the NOTIFY parameter of each of To, such as "SUCCESS,FAILURE" or "".
	Notify []string
	// Return and EnvelopeID are the parameters RET and ENVID.
	Return, EnvelopeID string
	Data               []byte
}

// Server is a running client module. Its methods are safe for concurrent use.
// One that is given an unknown Account creates it.
type Server struct {
	tls                bool
	responders         map[string]func([]byte) []byte
	smtp               *smtp.Server
	pop3               *pop3.Server
	smtpGate, pop3Gate *gate
	serving            sync.WaitGroup

	mu        sync.Mutex
	mailboxes []*mailbox
	sent      []Submission

	failure      Failure
	failureEnded chan struct{}
	retrDelay    time.Duration
	bareErrors   bool
	cardAt       string // the one workplace that can decrypt, if not all can
	withheld     []byte

	sessions, retrs, failedLogins int
}

// Start listens and serves until Close.
func Start(options Options) (*Server, error) {
	s := &Server{
		tls: options.TLS != nil, responders: map[string]func([]byte) []byte{},
		failureEnded: make(chan struct{}), retrDelay: 22 * time.Second,
	}
	for address, respond := range options.Responders {
		s.responders[strings.ToLower(address)] = respond
	}
	for _, account := range options.Accounts {
		s.mailboxOf(account)
	}
	if err := s.listen(options); err != nil {
		return nil, fmt.Errorf("starting the client module: %w", err)
	}
	s.smtp = newSMTPServer(s)
	s.pop3 = pop3.NewServer(pop3.ServerOptions{Backend: pop3Backend{s}, InsecureAuth: true})
	secure := func(listener net.Listener) net.Listener {
		if s.tls {
			return tls.NewListener(listener, options.TLS)
		}
		return listener
	}
	// Both return only when Close shuts their gate.
	s.serving.Go(func() { _ = s.smtp.Serve(secure(s.smtpGate)) })
	s.serving.Go(func() { _ = s.pop3.Serve(secure(s.pop3Gate)) })
	return s, nil
}

func (s *Server) listen(options Options) (err error) {
	const anyPort = "127.0.0.1:0"
	if s.smtpGate, err = openGate(cmp.Or(options.SMTPAddr, anyPort)); err != nil {
		return err
	}
	if s.pop3Gate, err = openGate(cmp.Or(options.POP3Addr, anyPort)); err != nil {
		_ = s.smtpGate.Close()
	}
	return err
}

// Close drops all connections and frees the ports. It may be called again.
func (s *Server) Close() error {
	for _, gate := range []*gate{s.smtpGate, s.pop3Gate} {
		_ = gate.Close() // fails only if already closed
	}
	s.Fail(Down)
	s.serving.Wait()
	err := s.smtp.Shutdown(context.Background())
	if errors.Is(err, net.ErrClosed) || errors.Is(err, smtp.ErrServerClosed) {
		err = nil
	}
	return errors.Join(err, s.pop3.Shutdown(context.Background()))
}

// SMTPURL returns the smtp:// or smtps:// URL to send to.
func (s *Server) SMTPURL() string { return s.url("smtp", s.smtpGate) }

// POP3URL returns the pop3:// or pop3s:// URL to fetch from.
func (s *Server) POP3URL() string { return s.url("pop3", s.pop3Gate) }

func (s *Server) url(scheme string, listener net.Listener) string {
	if s.tls {
		scheme += "s"
	}
	return scheme + "://" + listener.Addr().String()
}

// Deliver puts exactly these bytes into a mailbox.
func (s *Server) Deliver(account Account, mail []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mailboxOf(account).add(message{content: slices.Clone(mail)})
}

// Count returns the number of mails in a mailbox.
func (s *Server) Count(account Account) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.mailboxOf(account).messages)
}

// Mails returns a mailbox's mails by UIDL, as a healthy module delivers them.
func (s *Server) Mails(account Account) map[string][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	mails := map[string][]byte{}
	for _, mail := range s.mailboxOf(account).messages {
		mails[mail.uid] = append([]byte(mail.results), mail.content...)
	}
	return mails
}

// SetPassword changes a password for the logins to come.
func (s *Server) SetPassword(account Account, password string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mailboxOf(account).password = password
}

// Sent returns the accepted mails, oldest first. The caller must not change them.
func (s *Server) Sent() []Submission {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.sent)
}

// Sessions returns the number of successful POP3 logins so far.
func (s *Server) Sessions() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sessions
}

// Retrs returns the number of RETR commands so far.
func (s *Server) Retrs() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.retrs
}

// FailedLogins returns how many wrong passwords have reached a provider, over SMTP and POP3.
func (s *Server) FailedLogins() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failedLogins
}
