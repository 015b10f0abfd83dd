package smtpin

import (
	"errors"
	"log/slog"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/server/sasllogin"
	"eeb-proxy/policy"
)

// session pairs one client with one upstream session.
type session struct {
	server   *Server
	client   *clientConn
	dialogue *dialogue
	log      *slog.Logger
	upstream *upstream // nil before the login
	envelope *envelope // nil outside a transaction
}

type envelope struct {
	recipients       []string // without the request address
	toRequestAddress bool
	mistyped         *smtp.SMTPError // the reply to a recipient that may have meant the request address
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain, sasl.Login} }

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	switch mechanism {
	case sasl.Plain:
		return plainServer{sasl.NewPlainServer(func(identity, username, password string) error {
			if identity != "" && identity != username {
				return smtp.ErrAuthFailed
			}
			return s.login(username, password)
		})}, nil
	case sasl.Login:
		return sasllogin.NewServer(s.login), nil
	default:
		return nil, smtp.ErrAuthUnknownMechanism
	}
}

// plainServer refuses a response with too many or too few NULs for good, where
// go-smtp would report a passing fault.
type plainServer struct{ sasl.Server }

func (p plainServer) Next(response []byte) (challenge []byte, done bool, err error) {
	if challenge, done, err = p.Server.Next(response); err != nil {
		err = passOn(err, replyBadLogin)
	}
	return challenge, done, err
}

func (s *session) login(username, password string) error {
	login := policy.ParseLogin(username)
	dial := func() (*submit.Client, error) { return s.server.dial(s.server.work.Aborted) }
	link := &upstream{dial: dial, username: username, password: password}
	var err error
	throttled := s.server.opts.Throttle.Try(s.client.RemoteAddr(), login.Address, func() bool {
		err = link.logIn()
		reply, isReply := errors.AsType[*submit.Reply](err)
		return isReply && !reply.Temporary()
	})
	if throttled != nil {
		s.log.Warn("login throttled")
		return replyThrottled
	}
	if err != nil {
		s.log.Warn("login failed", failure(err))
		s.server.opts.OnLoginFailure(username, err)
		return passOn(err, replyLoginUnavailable)
	}
	s.upstream, s.log = link, s.log.With("account", login.Key())
	s.log.Debug("logged in")
	s.client.enter(loggedIn)
	s.server.opts.OnLogin(username, password)
	return nil
}

func (s *session) Mail(from string, opts *smtp.MailOptions) error {
	if s.upstream == nil {
		return replyLoginFirst
	}
	s.Reset()
	if err := s.upstream.mail(from, *opts); err != nil {
		s.log.Warn("sender not accepted", failure(err))
		return passOn(err, replyUpstreamDown)
	}
	s.envelope = &envelope{}
	s.client.enter(inTransaction)
	return nil
}

func (s *session) Rcpt(to string, opts *smtp.RcptOptions) error {
	if s.envelope == nil {
		return replyUpstreamDown
	}
	switch requestAddress := s.server.opts.RequestAddress; policy.RecipientOf(to, requestAddress) {
	case policy.RequestRecipient:
		s.envelope.toRequestAddress = true
		return nil
	case policy.MistypedRecipient:
		s.log.Info("recipient is in .invalid, or near the request address")
		s.envelope.mistyped = reply(550, 1, 1, draft.MistypedAddress(to, requestAddress))
		return s.envelope.mistyped
	case policy.OrdinaryRecipient:
	}
	if err := s.upstream.rcpt(to, *opts); err != nil {
		s.log.Info("recipient not accepted", failure(err))
		return passOn(err, replyUpstreamDown)
	}
	s.envelope.recipients = append(s.envelope.recipients, to)
	return nil
}

func (s *session) Reset() {
	s.envelope = nil
	if s.upstream != nil {
		s.client.enter(loggedIn)
	}
}

func (s *session) Logout() error {
	if s.upstream != nil {
		s.upstream.quit()
	}
	s.client.enter(anonymous)
	return nil
}
