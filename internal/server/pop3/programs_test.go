package pop3

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
)

const awkwardHeader = "From: a@example.org\r\nSubject: awkward\r\n\r\n"

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, output)
	}
	return string(output)
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCurl(t *testing.T) {
	curl := testenv.Program(t, "curl")
	serverTLS, _, certPEM := certificate(t)
	certFile := write(t, filepath.Join(t.TempDir(), "cert.pem"), string(certPEM))
	drop := &fakeDrop{mails: []string{
		awkwardHeader + ".\r\n..\r\n.x\r\n" + strings.Repeat("y", 100_000) + "\r\n\x00\xff\rbare\nends\r\n",
		awkwardHeader + "no line end",
		awkwardHeader + "bare line end\n",
	}}
	server := NewServer(ServerOptions{Backend: drop, TLS: serverTLS})
	login := url.UserPassword(testUser, testPassword).String()
	stls := "pop3://" + login + "@" + listen(t, server, (*Server).Serve)
	implicit := "pop3s://" + login + "@" + listen(t, server, (*Server).ServeTLS)
	get := func(args ...string) string {
		return run(t, exec.Command(curl, append(args, "-sS", "-m", "60", "--noproxy", "*", "--ssl-reqd", "--cacert", certFile)...))
	}

	for i, mail := range drop.mails {
		for _, base := range []string{stls, implicit} {
			if got := get(fmt.Sprint(base, "/", i+1)); got != terminated(mail) {
				t.Errorf("mail %d: got %d bytes, %.80q", i+1, len(got), got)
			}
		}
	}
	if got := get(stls, "--sasl-ir", "-X", "UIDL"); got != "1 uid-1\r\n2 uid-2\r\n3 uid-3\r\n" {
		t.Errorf("UIDL: %q", got)
	}
	get(implicit+"/2", "-I", "-X", "DELE")
	drop.wantRemoved(t, 1)
}

func TestFetchmail(t *testing.T) {
	fetchmail := testenv.Program(t, "fetchmail")
	serverTLS, _, certPEM := certificate(t)
	bodies := []string{".\r\n..\r\n.x\r\nend\r\n", "bare\n.\n.y\nend\r\n", "no line end"}
	drop := &fakeDrop{}
	for _, body := range bodies {
		drop.mails = append(drop.mails, awkwardHeader+body)
	}
	_, port, _ := net.SplitHostPort(listen(t, NewServer(ServerOptions{Backend: drop, TLS: serverTLS}), (*Server).Serve))

	dir := t.TempDir()
	config := write(t, filepath.Join(dir, "fetchmailrc"), fmt.Sprintf(
		`set invisible
		poll 127.0.0.1 service %s protocol pop3 no dns uidl timeout 60 user %q password %q
		sslproto tls1.2+ sslcertfile %q sslcommonname localhost no rewrite mda "cat >> inbox"`,
		port, testUser, testPassword, write(t, filepath.Join(dir, "cert.pem"), string(certPEM))))
	cmd := exec.Command(fetchmail, "--nosyslog", "--pidfile", filepath.Join(dir, "pid"), "-f", config)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "HOME="+dir, "FETCHMAILHOME="+dir)
	run(t, cmd)

	var want string
	for _, mail := range drop.mails {
		want += strings.ReplaceAll(terminated(mail), "\r", "")
	}
	if got := string(must(os.ReadFile(filepath.Join(dir, "inbox")))); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	drop.wantRemoved(t, 0, 1, 2)
}
