package imapout

import (
	"context"
	"errors"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-sasl"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/server/sasllogin"
	"eeb-proxy/internal/store"
)

// session carries out one client's commands. imapserver calls it for one command at a time,
// and only in the state that the command needs.
type session struct {
	conn    *conn
	imap    *imapserver.Conn
	account *store.Account
	view    *view      // nil while no folder is selected
	saving  chan error // yields the result of the cache's save that is under way, if any
	alerted bool       // of the present lack of room on the disk
}

var (
	_ imapserver.SessionIMAP4rev2   = (*session)(nil)
	_ imapserver.SessionSASL        = (*session)(nil)
	_ imapserver.SessionAppendLimit = (*session)(nil)
)

func (*Server) newSession(imapConn *imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
	c := imapConn.NetConn().(*conn)
	c.log.Debug("imap connection opened", "remote", c.RemoteAddr().String())
	if c.implicitTLS {
		if err := c.startTLS(); err != nil {
			return nil, nil, err
		}
	}
	c.session = &session{conn: c, imap: imapConn}
	return c.session, nil, nil
}

func (s *session) Close() error {
	s.awaitSave()
	return s.Unselect()
}

func (s *session) rev2() bool { return s.imap.EnabledCaps().Has(imap.CapIMAP4rev2) }

func (s *session) Login(username, password string) error {
	c := s.conn
	if !c.mayLogIn() {
		return errNeedsTLS
	}
	ctx, cancel := context.WithTimeout(c.server.work.Aborted, loginTimeout)
	defer cancel()
	log := c.log.With("remote", c.RemoteAddr().String())
	mailbox, err := c.server.options.Backend.Login(ctx, c.RemoteAddr(), username, password)
	switch {
	case errors.Is(err, ErrBadCredentials):
		log.Info("imap login refused")
		return errLoginRefused
	case errors.Is(err, ErrThrottled):
		log.Warn("imap login throttled")
		return errThrottled
	case err != nil:
		log.Warn("imap login could not be checked", "error", err)
		if errors.Is(err, tlsconf.ErrNotPinned) {
			return errNewCertificate
		}
		return errLoginUnavailable
	}
	log.Debug("imap login accepted", "tls", c.encrypted())
	s.account = mailbox.Account()
	c.logIn(mailbox)
	return nil
}

func (*session) AuthenticateMechanisms() []string { return []string{sasl.Plain, sasl.Login} }

func (s *session) Authenticate(mechanism string) (sasl.Server, error) {
	switch {
	case !s.conn.mayLogIn():
		return nil, errNeedsTLS
	case mechanism == sasl.Login:
		return sasllogin.NewServer(s.Login), nil
	case mechanism == sasl.Plain:
		return plainServer{sasl.NewPlainServer(s.loginAs)}, nil
	}
	return nil, no("", "Unknown SASL mechanism")
}

func (s *session) loginAs(identity, username, password string) error {
	if identity != "" && identity != username {
		return no(imap.ResponseCodeAuthorizationFailed, "Cannot act for another user")
	}
	return s.Login(username, password)
}

// plainServer keeps imapserver from calling a client's malformed response a server bug.
type plainServer struct{ sasl.Server }

func (p plainServer) Next(response []byte) (challenge []byte, done bool, err error) {
	challenge, done, err = p.Server.Next(response)
	if _, isResponse := errors.AsType[*imap.Error](err); err != nil && !isResponse {
		err = bad("Malformed SASL response")
	}
	return challenge, done, err
}

// refresh is called when the client asks for new mail.
func (s *session) refresh() {
	s.conn.mailbox.Refresh()
	s.checkDisk()
}

// Poll follows every successful command.
func (s *session) Poll(_ *imapserver.UpdateWriter, allowExpunge bool) error {
	if name := s.conn.command.name; name == "NOOP" || name == "CHECK" {
		s.refresh()
	}
	s.report(allowExpunge)
	return nil
}

func (s *session) Idle(_ *imapserver.UpdateWriter, stop <-chan struct{}) error {
	s.refresh()
	diskCheck := time.NewTicker(diskCheckInterval)
	defer diskCheck.Stop()
	for {
		outdated := s.report(true)
		if err := s.conn.out.flush(); err != nil {
			return err
		}
		select {
		case <-outdated:
		case <-diskCheck.C:
			s.checkDisk()
		case <-stop:
			return nil
		}
	}
}

// report tells the client what has changed in its folder. The result is closed at the next change.
func (s *session) report(allowExpunge bool) <-chan struct{} {
	if s.view == nil {
		return nil
	}
	snapshot := s.view.sync(allowExpunge)
	if snapshot.Deleted && !s.view.deletedByClient {
		s.conn.dismiss(byeFolderDeleted)
	}
	return snapshot.Outdated()
}
