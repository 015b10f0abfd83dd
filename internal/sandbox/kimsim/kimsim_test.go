package kimsim

import (
	"crypto/tls"
	"errors"
	"io"
	"net/url"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e/testenv"
)

func TestLogins(t *testing.T) {
	s := start(t, Options{})
	const context = "#M1#eeb#W1"
	for name, want := range map[string]int{
		practice.userName():                                    250,
		strings.ToUpper(practice.userName()):                   250,
		practice.userName() + "#*#Konn_1":                      250,
		practice.Address + "#mail.example_995" + context:       250,
		practice.Address + "#mail.example#995" + context:       250,
		practice.Address:                                       501,
		practice.Address + "#mail.example" + context:           501,
		practice.Address + "#mail.example:465#M1#eeb":          501,
		practice.Address + "#mail.example:465#M1##W1":          501,
		practice.Address + "#nowhere.example:465" + context:    454,
		namesake.userName():                                    535,
		"wer@test.kim.telematik-test#mail.example:1" + context: 535,
	} {
		if got := code(dial(t, s).Auth(sasl.NewPlainClient("", name, practice.Password))); got != want {
			t.Errorf("SMTP as %q: %d, want %d", name, got, want)
		}
		reason := map[int]*smtp.SMTPError{501: errIncompleteName, 454: errNoProvider, 535: errWrongPassword}[want]
		if got := loginReply(s, name, practice.Password); reason == nil && got != "+OK" || reason != nil && got != "-ERR "+reason.Message {
			t.Errorf("POP3 as %q: %q", name, got)
		}
	}
	if n := s.Sessions(); n != 5 {
		t.Errorf("%d sessions, want 5", n)
	}
	s.SetPassword(practice, "neu")
	if got := code(send(t, s, insurer, request)); got != 535 {
		t.Errorf("old password: %d", got)
	}
}

func TestStarStandsForTheProvider(t *testing.T) {
	s := start(t, Options{})
	name := colleague.Address + "#*#M1#eeb#W1"
	if err := dial(t, s).Auth(sasl.NewPlainClient("", name, colleague.Password)); err != nil || loginReply(s, name, colleague.Password) != "+OK" {
		t.Errorf("the login fails: %v", err)
	}
}

func TestOnlyPasswordsThatReachTheProviderCount(t *testing.T) {
	s := start(t, Options{})
	s.SetBareErrors(true)
	for _, password := range []string{practice.Password, "falsch"} {
		smtpCode := code(dial(t, s).Auth(sasl.NewPlainClient("", practice.userName()+"#Konn_2", password)))
		if got := loginReply(s, practice.userName()+"#*#Konn_2", password); got != "-ERR" || smtpCode != 501 || s.FailedLogins() != 0 {
			t.Errorf("another Konnektor: %q, %d, %d failed logins", got, smtpCode, s.FailedLogins())
		}
	}
	smtpCode := code(dial(t, s).Auth(sasl.NewPlainClient("", practice.userName(), "falsch")))
	if got := loginReply(s, practice.userName(), "falsch"); got != "-ERR" || smtpCode != 535 || s.FailedLogins() != 2 {
		t.Errorf("wrong password: %q, %d, %d failed logins", got, smtpCode, s.FailedLogins())
	}
}

func TestSMTPRules(t *testing.T) {
	s := start(t, Options{})
	c := dial(t, s)
	for _, extension := range []string{"SIZE", "AUTH", "8BITMIME", "ENHANCEDSTATUSCODES", "DSN"} {
		if offered, _ := c.Extension(extension); !offered {
			t.Errorf("EHLO lacks %s", extension)
		}
	}
	got := []int{
		code(c.Mail(practice.Address, nil)),
		code(c.Auth(sasl.NewAnonymousClient(""))),
		code(c.Auth(sasl.NewPlainClient("", practice.userName(), practice.Password))),
		code(c.Mail(colleague.Address, nil)),
		code(send(t, s, "kasse@kasse.kim.telematik", request)),
		code(send(t, s, insurer, "From: "+colleague.Address+"\r\n\r\n")),
		code(send(t, s, insurer, "Sender: "+colleague.Address+"\r\n"+request)),
		code(send(t, s, insurer, "Reply-To: a@example.org\r\n"+request)),
	}
	if want := []int{530, 504, 250, 550, 550, 550, 550, 550}; !slices.Equal(got, want) || len(s.Sent()) > 0 {
		t.Errorf("replies %v, want %v; %d mails sent", got, want, len(s.Sent()))
	}
	for _, name := range []string{"=?windows-1252?Q?M=FCller?=", "M\xfcller", `"Dr. A, B"`} {
		if err := send(t, s, insurer, "From: "+name+" <"+practice.Address+">\r\n\r\n"); err != nil {
			t.Errorf("display name %q: %v", name, err)
		}
	}
}

func TestDelivery(t *testing.T) {
	s := start(t, Options{})
	long := request + strings.Repeat("x", 100_000) + "\r\n"
	err := errors.Join(send(t, s, colleague.Address, long), send(t, s, practice.Address, request), send(t, s, insurer, request))
	if err != nil {
		t.Fatal(err)
	}
	s.Deliver(practice, []byte("as\nit is\r\n"))
	for account, want := range map[Account][]string{
		colleague: {successHeaders + long},
		practice:  {successHeaders + request, successHeaders + answer, "as\nit is\r\n"},
		namesake:  nil,
	} {
		if got, _ := fetch(t, s, account); !slices.Equal(got, want) {
			t.Errorf("%s holds %.100q", account.userName(), got)
		}
	}
}

func TestDeliveryReport(t *testing.T) {
	s := start(t, Options{})
	if err := send(t, s, insurer, request, smtp.DSNNotifySuccess, smtp.DSNNotifyFailure); err != nil {
		t.Fatal(err)
	}
	want := Submission{practice.userName(), practice.Address, []string{insurer}, []string{"SUCCESS,FAILURE"}, "HDRS", "e1", []byte(request)}
	if got := s.Sent(); !reflect.DeepEqual(got, []Submission{want}) {
		t.Errorf("sent %q", got)
	}
	mails, _ := fetch(t, s, practice)
	header, parts := parse(t, mails[0])
	if len(mails) != 2 || header.Get("In-Reply-To") != "<1@test>" || strings.Contains(mails[0], "Musterfrau") ||
		!strings.Contains(parts["message/delivery-status"], "Action: delivered") {
		t.Errorf("got %q", mails)
	}
}

func TestCutTransferIsNotSent(t *testing.T) {
	s := start(t, Options{})
	c := dial(t, s)
	err := errors.Join(c.Auth(sasl.NewPlainClient("", practice.userName(), practice.Password)), c.Mail(practice.Address, nil), c.Rcpt(insurer, nil))
	must(io.WriteString(must(c.Data()), request+strings.Repeat("line\r\n", 10_000)))
	if err = errors.Join(err, c.Close(), s.Close()); err != nil || len(s.Sent()) > 0 || s.Count(practice) > 0 {
		t.Errorf("%v; %d sent, %d answers", err, len(s.Sent()), s.Count(practice))
	}
}

func TestOneSessionPerMailbox(t *testing.T) {
	s := start(t, Options{})
	s.Deliver(practice, []byte("old\r\n"))
	first := must(login(t, s, practice.userName(), practice.Password))
	if _, err := login(t, s, practice.userName(), practice.Password); err == nil || !strings.Contains(err.Error(), "[IN-USE]") {
		t.Errorf("second session: %v", err)
	}
	fetch(t, s, namesake)
	s.Deliver(practice, []byte("new\r\n"))
	if err := errors.Join(first.Delete(t.Context(), must(first.List(t.Context()))[0]), first.Close()); err != nil {
		t.Fatal(err)
	}
	if mails, _ := fetch(t, s, practice); !slices.Equal(mails, []string{"new\r\n"}) {
		t.Errorf("left: %q", mails)
	}
}

func TestCurlOverTLS(t *testing.T) {
	program := testenv.Program(t, "curl")
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"127.0.0.1"}, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	s := start(t, Options{TLS: &tls.Config{Certificates: []tls.Certificate{must(tls.X509KeyPair(certPEM, keyPEM))}}})
	curl := func(target string, args ...string) string {
		u := must(url.Parse(target))
		u.User = url.UserPassword(practice.userName(), practice.Password)
		cmd := exec.Command(program, append(args, "-sSk", "-m", "60", "--noproxy", "*", u.String())...)
		cmd.Stdin = strings.NewReader(request)
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		return string(output)
	}
	curl(s.SMTPURL(), "--mail-from", practice.Address, "--mail-rcpt", insurer, "-T", "-")
	if got := curl(s.POP3URL() + "/1"); got != successHeaders+answer {
		t.Errorf("RETR: %q", got)
	}
	top := curl(s.POP3URL(), "-X", "TOP 1 9")
	if !strings.Contains(top, "Subject: KOM-LE-Nachricht") || !strings.Contains(top, "eEB;Bescheinigung") || strings.Contains(top, "answer") {
		t.Errorf("TOP: %q", top)
	}
}
