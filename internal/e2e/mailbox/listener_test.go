package mailbox

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

func curl(t *testing.T, target, username, password string, args ...string) e2e.Result {
	t.Helper()
	// In the URL, a user name may hold a colon.
	target = strings.Replace(target, "://", "://"+url.QueryEscape(username)+":"+password+"@", 1)
	return e2e.Run(t, "", "", testenv.Program(t, "curl"), append([]string{"-q", "-sS", "--noproxy", "*", target}, args...)...)
}

// listener is one of the six, of a proxy of its own.
type listener struct {
	network  *sandbox.Sandbox
	proxy    *e2e.Proxy
	name     string // also the URL's scheme
	url      string
	certFile string
	roots    *x509.CertPool
}

func onEachListener(t *testing.T, setting string, test func(*testing.T, listener)) {
	t.Parallel()
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"127.0.0.1"}, time.Hour)
	must(t, err)
	for _, name := range []string{"smtp", "smtps", "imap", "imaps", "pop3", "pop3s"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := listener{network: e2e.Sandbox(t, sandbox.Options{}), name: name, roots: x509.NewCertPool()}
			l.proxy = e2e.Configure(t, l.network, setting, "[listen]\ncert_file = 'cert.pem'\nkey_file = 'key.pem'\n"+name+" = '127.0.0.1:0'")
			l.certFile = filepath.Join(l.proxy.Dir, "cert.pem")
			l.roots.AppendCertsFromPEM(certPEM)
			must(t, os.WriteFile(l.certFile, certPEM, 0o600))
			must(t, os.WriteFile(filepath.Join(l.proxy.Dir, "key.pem"), keyPEM, 0o600))
			l.proxy.Start()
			l.url = name + "://" + l.proxy.Addrs[name]
			test(t, l)
		})
	}
}

// secure makes curl insist on TLS, by STARTTLS if it is not implicit.
func (l listener) secure(args ...string) []string {
	return append(args, "--ssl-reqd", "--cacert", l.certFile)
}

func TestMailPassesOverTLS(t *testing.T) {
	onEachListener(t, "", func(t *testing.T, l listener) {
		if strings.HasPrefix(l.name, "smtp") {
			mail, file := e2e.Letter("Verschlüsselt", 100_000), filepath.Join(t.TempDir(), "mail.eml")
			must(t, os.WriteFile(file, mail, 0o600))
			got := curl(t, l.url, sandbox.SMTPUser, sandbox.Password, l.secure("--mail-from", sandbox.Address, "--mail-rcpt", sandbox.Colleague, "-T", file)...)
			if sent := l.network.KIM.Sent(); got.Code != 0 || len(sent) != 1 || !bytes.HasSuffix(sent[0].Data, mail) {
				t.Errorf("upstream took %d mails, and curl says %+v", len(sent), got)
			}
			return
		}
		mail := post(l.network, sandbox.Practice, "Verschlüsselt")
		l.proxy.IMAP().ExpectInbox(mail)
		path := "/1"
		if strings.HasPrefix(l.name, "imap") {
			path = "/INBOX;UID=1"
		}
		if got := curl(t, l.url+path, sandbox.POP3User, sandbox.Password, l.secure()...); got.Stdout != string(mail) {
			t.Errorf("curl says %+v", got)
		}
	})
}

func TestFailedLoginsAreThrottled(t *testing.T) {
	const allowed = 10
	onEachListener(t, "", func(t *testing.T, l listener) {
		var dialogue string
		logIn := func(address, password string) bool {
			username := strings.Replace(sandbox.POP3User, sandbox.Address, address, 1)
			result := curl(t, l.url, username, password, l.secure("-v", "-X", "NOOP", "-I")...)
			dialogue = result.Stderr
			return result.Code == 0
		}
		for i := range allowed {
			if i == allowed-1 && !logIn(sandbox.Address, sandbox.Password) {
				t.Fatal("throttled too early")
			}
			if logIn(sandbox.Address, "falsch") {
				t.Fatal("a wrong password is accepted")
			}
		}
		// On a slow machine a failure may have been forgiven meanwhile.
		testenv.Eventually(t, "the right password to be refused", func() bool {
			return logIn(sandbox.Address, "falsch") || !logIn(sandbox.Address, sandbox.Password)
		})
		if !strings.Contains(dialogue, "Zu viele falsche Anmeldungen") {
			t.Errorf("the client is not told why:\n%s", dialogue)
		}
		if !logIn(sandbox.Colleague, sandbox.Password) {
			t.Error("another account is locked out too")
		}
	})
}

// greet connects, and returns "" if the listener hangs up without a word.
func (l listener) greet(t *testing.T) (conn net.Conn, greeting string) {
	t.Helper()
	conn, err := net.Dial("tcp", l.proxy.Addrs[l.name])
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	if strings.HasSuffix(l.name, "s") {
		conn = tls.Client(conn, &tls.Config{RootCAs: l.roots, ServerName: "127.0.0.1"})
	}
	greeting, err = bufio.NewReader(conn).ReadString('\n')
	if os.IsTimeout(err) {
		t.Fatal("neither a greeting nor a refusal")
	}
	return conn, greeting
}

func isWelcome(greeting string) bool {
	return strings.HasPrefix(greeting, "220 ") || strings.HasPrefix(greeting, "* OK") || strings.HasPrefix(greeting, "+OK")
}

func TestConnectionsAreBounded(t *testing.T) {
	const bound = 10
	onEachListener(t, fmt.Sprint("listen.max_connections = ", bound), func(t *testing.T, l listener) {
		var last net.Conn
		for range bound {
			var greeting string
			if last, greeting = l.greet(t); !isWelcome(greeting) {
				t.Fatalf("within the bound: %q", greeting)
			}
		}
		_, greeting := l.greet(t)
		if explained := strings.Contains(greeting, "Zu viele Verbindungen"); isWelcome(greeting) || !explained && !strings.HasSuffix(l.name, "s") {
			t.Errorf("beyond the bound: %q", greeting)
		}
		last.Close()
		testenv.Eventually(t, "the freed connection", func() bool {
			_, greeting := l.greet(t)
			return isWelcome(greeting)
		})
	})
}
