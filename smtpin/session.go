package smtpin

import (
	"errors"
	"log/slog"
	"sync"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/server/sasllogin"
	"eeb-proxy/policy"
)

// session pairs one client with one upstream session.
type session struct {
	server *Server
	conn   *smtp.Conn
	client *clientConn
	log    *slog.Logger

	mu                 sync.Mutex // With BDAT, Data runs beside Reset and Logout.
	username, password string
	upstream           *submit.Client // nil before the login and after a break
	upstreamIsFresh    bool           // no transaction is open there
	envelope           *envelope
}

type envelope struct {
	recipients       []string // without the request address
	toRequestAddress bool
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain, sasl.Login} }

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	switch mechanism {
	case sasl.Plain:
		return sasl.NewPlainServer(func(identity, username, password string) error {
			if identity != "" && identity != username {
				return smtp.ErrAuthFailed
			}
			return s.login(username, password)
		}), nil
	case sasl.Login:
		return sasllogin.NewServer(s.login), nil
	default:
		return nil, smtp.ErrAuthUnknownMechanism
	}
}

func (s *session) login(username, password string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	login := policy.ParseLogin(username)
	var err error
	throttled := s.server.opts.Throttle.Try(s.client.RemoteAddr(), login.Address, func() bool {
		err = s.connect(username, password)
		reply, isReply := errors.AsType[*submit.Reply](err)
		return isReply && !reply.Temporary()
	})
	if throttled != nil {
		s.log.Warn("login throttled")
		return replyThrottled
	}
	if err != nil {
		s.log.Warn("login failed", failure(err))
		return passOn(err, replyLoginUnavailable)
	}
	s.username, s.password = username, password
	s.log = s.log.With("account", login.Key())
	s.log.Debug("logged in")
	s.client.enter(loggedIn)
	return nil
}

func (s *session) connect(username, password string) error {
	upstream, err := s.server.dial(s.server.work.Aborted)
	if err != nil {
		// A bad greeting is an outage, not a verdict on the password.
		return errors.New("cannot reach the client module: " + err.Error())
	}
	if err := upstream.Login(username, password); err != nil {
		upstream.Close()
		return err
	}
	s.upstream, s.upstreamIsFresh = upstream, true
	return nil
}

func (s *session) Mail(from string, opts *smtp.MailOptions) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.username == "" {
		return replyLoginFirst
	}
	s.envelope = nil
	if err := s.begin(from, *opts); err != nil {
		s.log.Warn("sender not accepted", failure(err))
		return passOn(err, replyUpstreamDown)
	}
	s.envelope = &envelope{}
	s.client.enter(addressing)
	return nil
}

// begin opens a transaction upstream, in a new session if the old one is gone.
// Nothing has been sent yet, so trying again is harmless.
func (s *session) begin(from string, opts smtp.MailOptions) error {
	if s.upstream != nil && !s.upstreamIsFresh && s.upstream.Reset() != nil {
		s.hangUp()
	}
	if s.upstream != nil {
		s.upstreamIsFresh = false
		if err := s.checked(s.upstream.Mail(from, opts)); s.upstream != nil {
			return err
		}
	}
	if err := s.connect(s.username, s.password); err != nil {
		return err
	}
	s.upstreamIsFresh = false
	return s.checked(s.upstream.Mail(from, opts))
}

func (s *session) Rcpt(to string, opts *smtp.RcptOptions) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.envelope == nil || s.upstream == nil {
		return replyUpstreamDown
	}
	if policy.SameAddress(to, s.server.opts.RequestAddress) {
		s.envelope.toRequestAddress = true
		return nil
	}
	if err := s.checked(s.upstream.Rcpt(to, *opts)); err != nil {
		s.log.Info("recipient not accepted", failure(err))
		return passOn(err, replyUpstreamDown)
	}
	s.envelope.recipients = append(s.envelope.recipients, to)
	return nil
}

// checked drops the upstream session if err means that it is over.
func (s *session) checked(err error) error {
	if reply, isReply := errors.AsType[*submit.Reply](err); err != nil && (!isReply || reply.Code == 421) {
		s.hangUp()
	}
	return err
}

func (s *session) hangUp() {
	s.upstream.Close()
	s.upstream = nil
}

func (s *session) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.envelope = nil
	if s.username != "" {
		s.client.enter(loggedIn)
	}
}

func (s *session) Logout() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.upstream != nil {
		s.upstream.Quit()
	}
	s.upstream, s.envelope = nil, nil
	return nil
}
