package kimsim

import (
	"io"
	"log"
	"mime"
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/server/sasllogin"
)

const (
	testDomain = ".kim.telematik-test"
	// maxMailSize leaves room for the header that middleware adds.
	maxMailSize   = rawmail.MaxMessageSize + rawmail.MaxHeaderSize
	maxRecipients = 1000
	smtpTimeout   = 10 * time.Minute
)

var (
	errNotLoggedIn = reply(530, 7, 0, "Anmeldung erforderlich")
	errWrongSender = reply(550, 7, 1, "Der Absender passt nicht zur Anmeldung")
	errNotKIM      = reply(550, 1, 1, "Keine KIM-Adresse der Testumgebung")
	errNotSigned   = reply(451, 3, 0, "Die Nachricht konnte nicht signiert werden")
	errNotRelayed  = reply(451, 4, 1, "Der Fachdienst hat die Nachricht nicht angenommen")
)

func reply(code, subject, detail int, text string) *smtp.SMTPError {
	return &smtp.SMTPError{Code: code, EnhancedCode: smtp.EnhancedCode{code / 100, subject, detail}, Message: text}
}

func newSMTPServer(s *Server) *smtp.Server {
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &smtpSession{server: s, conn: conn}, nil
	}))
	server.Domain = "clientmodul" + testDomain
	server.AllowInsecureAuth = true
	server.EnableDSN = true
	server.MaxMessageBytes = maxMailSize
	server.MaxLineLength = maxMailSize
	server.MaxRecipients = maxRecipients
	server.ReadTimeout, server.WriteTimeout = smtpTimeout, smtpTimeout
	server.ErrorLog = log.New(io.Discard, "", 0) // it reports every dropped connection
	return server
}

type smtpSession struct {
	server   *Server
	conn     *smtp.Conn
	username string
	sender   *mailbox // nil until the login
	mail     Submission
	sentMail bool // the next Reset is the end of a mail, not RSET
	forgot   bool // the login, at RSET
}

func (s *smtpSession) AuthMechanisms() []string { return []string{sasl.Plain, sasl.Login} }

func (s *smtpSession) Auth(mechanism string) (sasl.Server, error) {
	switch mechanism {
	case sasl.Plain:
		return sasl.NewPlainServer(func(_, username, password string) error { return s.login(username, password) }), nil
	case sasl.Login:
		return sasllogin.NewServer(s.login), nil
	}
	return nil, smtp.ErrAuthUnknownMechanism
}

func (s *smtpSession) login(username, password string) error {
	box, rejection := s.server.authenticate(username, password)
	if rejection != nil {
		return rejection
	}
	s.username, s.sender = username, box
	return nil
}

func (s *smtpSession) Mail(from string, options *smtp.MailOptions) error {
	if s.sender == nil {
		return errNotLoggedIn
	}
	if !s.isSender(from) {
		return errWrongSender
	}
	s.mail = Submission{Username: s.username, From: from, Return: string(options.Return), EnvelopeID: options.EnvelopeID}
	return nil
}

func (s *smtpSession) Rcpt(to string, options *smtp.RcptOptions) error {
	if s.forgot {
		return errNotLoggedIn
	}
	if !isKIM(to) {
		return errNotKIM
	}
	events := make([]string, len(options.Notify))
	for i, event := range options.Notify {
		events[i] = string(event)
	}
	s.mail.To = append(s.mail.To, to)
	s.mail.Notify = append(s.mail.Notify, strings.Join(events, ","))
	return nil
}

func (s *smtpSession) Data(r io.Reader) error {
	s.sentMail = true
	submission := s.mail
	var err error
	if submission.Data, err = io.ReadAll(r); err != nil {
		return err
	}
	header := rawmail.HeaderOf(submission.Data)
	failure := s.server.failing()
	switch {
	case !allAddresses(header, "From", s.isSender) || !allAddresses(header, "Sender", s.isSender):
		return errWrongSender
	case !allAddresses(header, "Reply-To", isKIM):
		return errNotKIM
	case failure == RejectData:
		return errNotSigned
	case failure == ProviderDown:
		return errNotRelayed
	}
	s.server.accept(s.sender, submission, failure == Bounce)
	if failure == LoseReply {
		return s.conn.Conn().Close()
	}
	return nil
}

// Reset does as OpenKIM, which forgets the login at RSET and says so only at the next RCPT.
func (s *smtpSession) Reset() {
	s.forgot = s.forgot || s.sender != nil && !s.sentMail
	s.sentMail = false
}

func (s *smtpSession) Logout() error { return nil }

func (s *smtpSession) isSender(address string) bool {
	return strings.EqualFold(address, s.sender.address)
}

func isKIM(address string) bool { return strings.HasSuffix(strings.ToLower(address), testDomain) }

// allAddresses reports whether every address in the fields of this name is good.
func allAddresses(header rawmail.Header, name string, good func(string) bool) bool {
	// Display names do not count, so their charset need not be known.
	parser := mail.AddressParser{WordDecoder: &mime.WordDecoder{
		CharsetReader: func(_ string, input io.Reader) (io.Reader, error) { return input, nil },
	}}
	for _, field := range header.All(name) {
		addresses, err := parser.ParseList(strings.ToValidUTF8(field.Value(), "?"))
		if err != nil || slices.ContainsFunc(addresses, func(a *mail.Address) bool { return !good(a.Address) }) {
			return false
		}
	}
	return true
}
