package pop3

import (
	"context"
	"encoding/base64"
	"errors"
	"strings"

	"eeb-proxy/internal/base/tlsconf"
)

var (
	errNeedsTLS       = &Error{Code: "SYS/PERM", Text: "Bitte schalten Sie im Mailprogramm die Verschluesselung (TLS) ein."}
	errWrongLogin     = &Error{Code: "AUTH", Text: "Anmeldung abgelehnt. Bitte pruefen Sie KIM-Benutzername und Passwort."}
	errLoginLater     = &Error{Code: "SYS/TEMP", Text: "Die Anmeldung ist gerade nicht moeglich. Bitte versuchen Sie es spaeter erneut."}
	errNewCertificate = &Error{Code: "SYS/TEMP", Text: "Das KIM-Clientmodul zeigt ein anderes TLS-Zertifikat als das im eEB-Proxy hinterlegte. Bitte rufen Sie Ihre IT-Betreuung."}
	errThrottled      = &Error{Code: "SYS/TEMP", Text: "Zu viele falsche Anmeldungen. Bitte pruefen Sie das Passwort und warten Sie eine Minute."}
	errNoUser         = &Error{Text: "Zuerst USER senden"}
	errMechanism      = &Error{Text: "Nur PLAIN wird angeboten"}
	errAuthCancelled  = &Error{Text: "Anmeldung abgebrochen"}
)

// authorize runs a command of the AUTHORIZATION state (RFC 1939, 4).
func (s *session) authorize(verb, argument string) error {
	username := s.username
	s.username = "" // PASS must follow USER directly
	switch verb {
	case "QUIT":
		s.reply("+OK")
		return errQuit
	case "STLS":
		return s.startTLS()
	case "USER", "PASS", "AUTH":
		if !s.mayLogIn() {
			return errNeedsTLS
		}
	}
	switch verb {
	case "USER":
		return s.user(argument)
	case "PASS":
		if username == "" {
			return errNoUser
		}
		return s.login(username, argument)
	case "AUTH":
		return s.auth(strings.Fields(argument))
	}
	return errUnknownCommand
}

func (s *session) encrypted() bool { return s.conn != s.raw }

func (s *session) mayLogIn() bool { return s.encrypted() || s.server.options.InsecureAuth }

func (s *session) mayStartTLS() bool {
	return s.server.options.TLS != nil && !s.encrypted() && s.drop == nil
}

func (s *session) startTLS() error {
	if !s.mayStartTLS() {
		return errUnknownCommand
	}
	s.reply("+OK")
	if err := s.w.Flush(); err != nil {
		return err
	}
	return s.handshake()
}

func (s *session) user(name string) error {
	if name == "" {
		return errBadArgument
	}
	s.username = name
	s.reply("+OK")
	return nil
}

func (s *session) auth(arguments []string) error {
	switch {
	case len(arguments) == 0: // how Outlook asks for the mechanisms
		s.reply("+OK", "PLAIN", ".")
		return nil
	case !strings.EqualFold(arguments[0], "PLAIN"):
		return errMechanism
	case len(arguments) > 1:
		return s.plain(arguments[1])
	}
	s.reply("+ ")
	response, err := s.readLine()
	if err != nil {
		return err
	}
	return s.plain(response)
}

// plain logs in with a SASL PLAIN response (RFC 4616, 2).
func (s *session) plain(response string) error {
	if response == "*" {
		return errAuthCancelled
	}
	decoded, err := base64.StdEncoding.DecodeString(response)
	fields := strings.Split(string(decoded), "\x00")
	if err != nil || len(fields) != 3 {
		return errBadArgument
	}
	actAs, username, password := fields[0], fields[1], fields[2]
	if actAs != "" && actAs != username {
		return errWrongLogin
	}
	return s.login(username, password)
}

func (s *session) login(username, password string) error {
	if username == "" || strings.ContainsAny(username+password, "\r\n\x00") {
		return errWrongLogin
	}
	ctx, cancel := context.WithDeadline(s.server.work.Stopping, s.loginBy)
	defer cancel()
	maildrop, err := s.server.options.Backend.Login(ctx, s.raw.RemoteAddr(), username, password)
	switch {
	case errors.Is(err, ErrBadCredentials):
		s.log.Info("pop3 login rejected", "remote", s.raw.RemoteAddr().String())
		return errWrongLogin
	case errors.Is(err, ErrThrottled):
		s.log.Warn("pop3 login throttled", "remote", s.raw.RemoteAddr().String())
		return errThrottled
	case errors.Is(err, tlsconf.ErrNotPinned):
		return s.backendFailed("login", err, errNewCertificate)
	case err != nil:
		return s.backendFailed("login", err, errLoginLater)
	}
	s.openMaildrop(maildrop)
	s.log.Debug("pop3 logged in", "mails", len(s.drop.messages))
	s.reply("+OK")
	return nil
}

// backendFailed logs err and returns the reply for it.
func (s *session) backendFailed(step string, err error, fallback *Error) *Error {
	s.log.Warn("pop3 backend failed", "step", step, "error", err)
	if reply, ok := errors.AsType[*Error](err); ok {
		return reply
	}
	return fallback
}
