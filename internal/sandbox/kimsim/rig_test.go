package kimsim

import (
	"bytes"
	"errors"
	"io"
	"net/textproto"
	"strings"
	"testing"

	"github.com/emersion/go-message/mail"
	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	"go.uber.org/goleak"

	kimmailbox "eeb-proxy/internal/kim/mailbox"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	practice  = Account{"praxis@test.kim.telematik-test", "mail.example", "ein Wort"}
	namesake  = Account{practice.Address, "other.example", "ein anderes"}
	colleague = Account{"labor@test.kim.telematik-test", "other.example", "ein drittes"}
)

const (
	insurer = "kasse@kasse.kim.telematik-test"
	request = "From: Praxis <PRAXIS@test.kim.telematik-test>\r\nMessage-ID: <1@test>\r\nSubject: Musterfrau\r\n\r\n.text\r\n"
	answer  = "From: " + insurer + "\r\nSubject: Musterfrau\r\nX-KIM-Dienstkennung: eEB;Bescheinigung;V1.1\r\n\r\nanswer\r\n"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func start(t *testing.T, options Options) *Server {
	options.Accounts = []Account{namesake, practice, colleague}
	options.Responders = map[string]func([]byte) []byte{strings.ToUpper(insurer): func([]byte) []byte { return []byte(answer) }}
	s := must(Start(options))
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func (a Account) userName() string { return a.Address + "#" + a.Server + ":465#M1#eeb#W1" }

func dial(t *testing.T, s *Server) *smtp.Client {
	c := must(smtp.Dial(strings.TrimPrefix(s.SMTPURL(), "smtp://")))
	t.Cleanup(func() { _ = c.Close() })
	return c
}

// send submits a mail from the practice.
func send(t *testing.T, s *Server, to, mail string, notify ...smtp.DSNNotify) error {
	c := dial(t, s)
	if err := c.Auth(sasl.NewLoginClient(practice.userName(), practice.Password)); err != nil {
		return err
	}
	if err := c.Mail(practice.Address, &smtp.MailOptions{Return: smtp.DSNReturnHeaders, EnvelopeID: "e1"}); err != nil {
		return err
	}
	if err := c.Rcpt(to, &smtp.RcptOptions{Notify: notify}); err != nil {
		return err
	}
	w := must(c.Data())
	must(io.WriteString(w, mail))
	return w.Close()
}

// code returns the SMTP code of a result, or 0 for a broken connection.
func code(err error) int {
	if reply, ok := errors.AsType[*smtp.SMTPError](err); ok {
		return reply.Code
	}
	if err == nil {
		return 250
	}
	return 0
}

func login(t *testing.T, s *Server, username, password string) (kimmailbox.Mailbox, error) {
	return kimmailbox.Endpoint{URL: s.POP3URL()}.Open(t.Context(), username, password)
}

// loginReply returns the module's reply to a POP3 login.
func loginReply(s *Server, username, password string) string {
	conn, err := textproto.Dial("tcp", strings.TrimPrefix(s.POP3URL(), "pop3://"))
	if err != nil {
		return ""
	}
	defer conn.Close()
	_ = conn.PrintfLine("USER %s\r\nPASS %s\r\nQUIT", username, password) // a hang-up shows in the reply
	replies, _ := io.ReadAll(conn.R)
	if lines := strings.Split(string(replies), "\r\n"); len(lines) > 2 {
		return lines[2]
	}
	return ""
}

// fetch returns a mailbox's mails and their ids.
func fetch(t *testing.T, s *Server, account Account) (mails, ids []string) {
	mailbox := must(login(t, s, account.userName(), account.Password))
	defer mailbox.Close()
	ids = must(mailbox.List(t.Context()))
	for _, id := range ids {
		var mail bytes.Buffer
		if err := mailbox.Fetch(t.Context(), id, &mail); err != nil {
			t.Fatal(err)
		}
		mails = append(mails, mail.String())
	}
	return mails, ids
}

// parse returns a mail's header and its parts by media type.
func parse(t *testing.T, raw string) (mail.Header, map[string]string) {
	t.Helper()
	r := must(mail.CreateReader(strings.NewReader(raw)))
	parts := map[string]string{}
	for p, err := r.NextPart(); !errors.Is(err, io.EOF); p, err = r.NextPart() {
		if err != nil {
			t.Fatal(err)
		}
		mediaType, _, _ := strings.Cut(p.Header.Get("Content-Type"), ";")
		parts[mediaType] = string(must(io.ReadAll(p.Body)))
	}
	return r.Header, parts
}
