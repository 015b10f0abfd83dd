package tlsconf

import (
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type identity struct {
	tls.Certificate
	cert, key string
}

func newIdentity(validity time.Duration, hosts ...string) identity {
	cert, key, err := SelfSigned(hosts, validity)
	return identity{must(tls.X509KeyPair(must(cert, err), key)), string(cert), string(key)}
}

func (id identity) pin() []string { return []string{Fingerprint(id.Leaf.Raw)} }

// serve shakes hands with each client and hangs up.
func serve(t *testing.T, id identity, config *tls.Config) string {
	config.Certificates = []tls.Certificate{id.Certificate}
	listener := must(tls.Listen("tcp", "127.0.0.1:0", config))
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			if _, err := io.WriteString(conn, "hello"); err != nil {
				_, _ = io.Copy(io.Discard, conn.(*tls.Conn).NetConn()) // else a reset could overtake the alert
			}
			conn.Close()
		}
	}()
	return listener.Addr().String()
}

// dial reads as well, since under TLS 1.3 only that shows a refused client certificate.
func dial(addr string, options Options) error {
	conn, err := tls.DialWithDialer(&net.Dialer{Timeout: time.Minute}, "tcp", addr, must(options.Config()))
	if err != nil {
		return Explain(err)
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	_, err = conn.Read(make([]byte, 1))
	return Explain(err)
}

// expect takes an empty text for success.
func expect(t *testing.T, name string, err error, text string) {
	t.Helper()
	if (err == nil) != (text == "") || err != nil && !strings.Contains(err.Error(), text) {
		t.Errorf("%s: got %v, want %q", name, err, text)
	}
}

func TestTrust(t *testing.T) {
	device, other := newIdentity(time.Hour, "konnektor.konlan"), newIdentity(time.Hour, "konnektor.konlan")
	local, expired := newIdentity(time.Hour, "localhost", "127.0.0.1"), newIdentity(-time.Minute, "127.0.0.1")
	const name = "konnektor.konlan"
	for title, test := range map[string]struct {
		server  identity
		options Options
		want    string
	}{
		"pin":                 {device, Options{Fingerprints: device.pin()}, ""},
		"second pin":          {device, Options{Fingerprints: append(other.pin(), device.pin()...)}, ""},
		"pin, expired":        {expired, Options{Fingerprints: expired.pin()}, ""},
		"wrong pin":           {device, Options{Fingerprints: other.pin()}, device.pin()[0]},
		"system roots":        {local, Options{}, local.pin()[0]},
		"CA":                  {local, Options{CAFile: write(t, local.cert)}, ""},
		"CA as DER":           {local, Options{CAFile: write(t, string(local.Leaf.Raw))}, ""},
		"CAs from Notepad":    {local, Options{CAFile: write(t, "\uFEFF"+strings.ReplaceAll(local.cert+other.cert, "\n", "\r\n"))}, ""},
		"CA as UTF-16":        {local, Options{CAFile: write(t, must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(local.cert)))}, ""},
		"CA, expired":         {expired, Options{CAFile: write(t, expired.cert)}, "clock"},
		"CA, other host":      {device, Options{CAFile: write(t, device.cert)}, `server name to "konnektor.konlan"`},
		"CA with server name": {device, Options{CAFile: write(t, device.cert), ServerName: name}, ""},
		"wrong CA, right pin": {device, Options{CAFile: write(t, other.cert), ServerName: name, Fingerprints: device.pin()}, "not trusted"},
		"right CA, wrong pin": {device, Options{CAFile: write(t, device.cert), ServerName: name, Fingerprints: other.pin()}, "not the pinned"},
	} {
		expect(t, title, dial(serve(t, test.server, &tls.Config{}), test.options), test.want)
	}
}

func TestPinIsNotSatisfiedByTheChain(t *testing.T) {
	device, other := newIdentity(time.Hour, "a"), newIdentity(time.Hour, "a")
	other.Certificate.Certificate = append(other.Certificate.Certificate, device.Leaf.Raw)
	expect(t, "appended", dial(serve(t, other, &tls.Config{}), Options{Fingerprints: device.pin()}), "not the pinned")
}

func TestClientCertificate(t *testing.T) {
	device, client, stranger := newIdentity(time.Hour, "a"), newIdentity(time.Hour, "b"), newIdentity(time.Hour, "c")
	known := must(Options{CAFile: write(t, client.cert)}.Config()).RootCAs
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		addr := serve(t, device, &tls.Config{ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: known, MaxVersion: version})
		for name, test := range map[string]struct {
			options Options
			want    string
		}{
			"two files": {Options{CertFile: write(t, client.cert), KeyFile: write(t, client.key)}, ""},
			"one file":  {Options{CertFile: write(t, client.key+client.cert)}, ""},
			"none":      {Options{}, "demands a client certificate"},
			"unknown":   {Options{CertFile: write(t, stranger.key+stranger.cert)}, "register ours"},
		} {
			test.options.Fingerprints = device.pin()
			expect(t, tls.VersionName(version)+", "+name, dial(addr, test.options), test.want)
		}
		if !must(Peek(t.Context(), addr, nil)).Equal(device.Leaf) {
			t.Error("Peek shows another certificate")
		}
	}
}

func TestBadOptions(t *testing.T) {
	a, b := newIdentity(time.Hour, "a"), newIdentity(time.Hour, "b")
	huge := write(t, a.cert+strings.Repeat("\n", 1<<20))
	for want, options := range map[string]Options{
		"64 hex digits":           {Fingerprints: []string{""}},
		"is SHA-1":                {Fingerprints: []string{strings.Repeat("ab", 20)}},
		"missing.pem":             {CAFile: filepath.Join(t.TempDir(), "missing.pem")},
		"holds no certificate":    {CAFile: write(t, a.key)},
		"keep one":                {CertFile: "a", PKCS12File: "b"},
		"without its certificate": {KeyFile: "a"},
		"does not match":          {CertFile: write(t, a.cert), KeyFile: write(t, b.key)},
		"cannot be read as PKCS":  {PKCS12File: write(t, a.cert)},
		"larger than 1 MiB":       {CAFile: huge},
		"is larger than":          {PKCS12File: huge},
	} {
		_, err := options.Config()
		expect(t, want, err, want)
	}
}

func TestFingerprintSpellings(t *testing.T) {
	sum, colons := sha256.Sum256(nil), Fingerprint(nil)
	for _, text := range []string{
		colons, fmt.Sprintf("%x", sum), fmt.Sprintf("\u200e% x\n", sum), fmt.Sprintf("%#x", sum), "SHA-256: " + colons,
		"sha256 Fingerprint=" + colons, strings.ReplaceAll(colons, ":", "-"), strings.ReplaceAll(colons, ":", "\u00a0"),
	} {
		if got, err := ParseFingerprint(text); err != nil || got != sum {
			t.Errorf("%q: %v", text, err)
		}
	}
	for _, text := range []string{colons[3:], colons + ":00", "O" + colons[1:]} {
		if _, err := ParseFingerprint(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestExplainLeavesOtherErrorsAlone(t *testing.T) {
	for _, err := range []error{nil, io.EOF, Explain(ErrNotPinned)} {
		if got := Explain(err); !errors.Is(err, got) {
			t.Errorf("%v became %v", err, got)
		}
	}
}

func TestPeekAtPlainTextServer(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = io.WriteString(conn, "220 ready\r\n")
			_, _ = io.Copy(io.Discard, conn)
			conn.Close()
		}
	}()
	_, err := Peek(t.Context(), listener.Addr().String(), nil)
	expect(t, "SMTP", err, "does not speak TLS")
}

func TestSelfSignedSuitsThunderbird(t *testing.T) {
	first, second := newIdentity(time.Hour, "localhost").Leaf, newIdentity(time.Hour, "localhost").Leaf
	if first.IsCA || first.SerialNumber.Cmp(second.SerialNumber) == 0 {
		t.Errorf("CA: %v, serial numbers %v and %v", first.IsCA, first.SerialNumber, second.SerialNumber)
	}
}
