package guard

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e/testenv"
)

// logOf serves the client twice, and returns what that has logged at level info.
func logOf(t *testing.T, implicitTLS bool, client func(addr string)) string {
	certificate, key, _ := tlsconf.SelfSigned([]string{"localhost"}, time.Hour)
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	var log bytes.Buffer
	advisor := NewTLSAdvisor("imap", slog.New(slog.NewTextHandler(&log, nil)))
	for range 2 {
		go client(listener.Addr().String())
		socket, err := listener.Accept()
		if err != nil {
			t.Fatal(err)
		}
		conn := advisor.Plain(socket)
		if implicitTLS {
			conn, err = advisor.Handshake(t.Context(), socket, &tls.Config{Certificates: []tls.Certificate{pair}})
		}
		if err == nil {
			_, _ = io.WriteString(conn, "* OK ready\r\n")
			_, _ = conn.Read(make([]byte, 100))
		}
		socket.Close()
	}
	return log.String()
}

func speaking(config *tls.Config, text string) func(string) {
	return func(addr string) {
		conn, err := net.Dial("tcp", addr)
		if err != nil {
			return
		}
		if config != nil {
			conn = tls.Client(conn, config)
		}
		defer conn.Close()
		if _, err = io.WriteString(conn, text); err == nil && text != "" {
			_, _ = io.Copy(io.Discard, conn)
		}
	}
}

func TestEachMistakeGetsOneLine(t *testing.T) {
	trusting := &tls.Config{InsecureSkipVerify: true}
	for name, c := range map[string]struct {
		implicitTLS bool
		client      func(string)
		want        mistake
	}{
		"sound, plain":      {false, speaking(nil, "a NOOP\r\n"), mistake{}},
		"sound, TLS":        {true, speaking(trusting, "a NOOP\r\n"), mistake{}},
		"TLS to plain":      {false, speaking(trusting, "a NOOP\r\n"), tlsOnPlainPort},
		"plain to TLS":      {true, speaking(nil, "a NOOP\r\n"), noTLSOnTLSPort},
		"unknown issuer":    {true, speaking(&tls.Config{ServerName: "localhost", RootCAs: x509.NewCertPool()}, ""), certificateRejected},
		"leaves afterwards": {true, speaking(trusting, ""), hungUp},
		"TLS 1.0":           {true, speaking(&tls.Config{ServerName: "localhost", MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS10}, ""), noCommonTLS},
	} {
		log := logOf(t, c.implicitTLS, c.client)
		if !strings.Contains(log, c.want.cause) || !strings.Contains(log, c.want.remedy) || strings.Count(log, "\n") != min(1, len(c.want.cause)) {
			t.Errorf("%s: %q", name, log)
		}
	}
}

func TestOpenSSLRejectsTheCertificate(t *testing.T) {
	openssl := testenv.Program(t, "openssl")
	for _, version := range []string{"-tls1_2", "-tls1_3"} {
		log := logOf(t, true, func(addr string) {
			_ = exec.Command(openssl, "s_client", version, "-verify_return_error", "-connect", addr).Run()
		})
		if !strings.Contains(log, certificateRejected.cause) {
			t.Errorf("%s: %q", version, log)
		}
	}
}

func TestAdviceIsRationed(t *testing.T) {
	a, now, lines := NewTLSAdvisor("imap", nil), time.Now(), 0
	for host := range 10 * maxAdvice {
		if a.isDue(advice{fmt.Sprint(host), hungUp}, now) {
			lines++
		}
	}
	if again := a.isDue(advice{"0", hungUp}, now.Add(adviceInterval)); lines != maxAdvice || !again {
		t.Errorf("%d lines; again later: %v", lines, again)
	}
}
