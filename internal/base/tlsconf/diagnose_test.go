package tlsconf

import (
	"bytes"
	"crypto/tls"
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
)

// issued makes a P-256 identity whose CA, in ca.pem, is brainpool.
func issued(t *testing.T) (dir string) {
	dir = t.TempDir()
	const request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:"
	testenv.OpenSSL(t, dir, request+"brainpoolP256r1 -subj /CN=CA -keyout ca.key -out ca.pem")
	testenv.OpenSSL(t, dir, request+"P-256 -subj /CN=eeb -keyout key.pem -out cert.pem -CA ca.pem -CAkey ca.key")
	return dir
}

func rsaIdentity(t *testing.T) (dir string) {
	dir = t.TempDir()
	testenv.OpenSSL(t, dir, "req -x509 -nodes -subj /CN=eeb -keyout key.pem -out cert.pem -newkey rsa:2048")
	return dir
}

func read(dir, name string) []byte { return must(os.ReadFile(filepath.Join(dir, name))) }

func TestDiagnose(t *testing.T) {
	brainpool, rsa, nist := opensslIdentity(t, "brainpoolP256r1"), rsaIdentity(t), issued(t)
	for name, test := range map[string]struct {
		dir, options, cause string
		tunnel              bool
	}{
		"brainpool":          {brainpool, "-named_curve brainpoolP256r1", "has a brainpool certificate", true},
		"brainpool, asking":  {brainpool, "-named_curve brainpoolP256r1 -Verify 1", "has a brainpool certificate", true},
		"brainpool CA":       {nist, "-cert_chain ca.pem", "sends a CA certificate along", true},
		"brainpool exchange": {rsa, "-tls1_2 -cipher ECDHE -groups brainpoolP256r1", "exchanges keys only", true},
		"DHE":                {rsa, "-tls1_2 -cipher DHE", "exchanges keys only", true},
		"RSA exchange, CBC":  {rsa, "-tls1_2 -cipher AES256-SHA256", "AES-CBC with SHA-2", true},
		"ECDHE, CBC":         {nist, "-tls1_2 -cipher ECDHE-ECDSA-AES256-SHA384", "AES-CBC with SHA-2", true},
		"RSA exchange":       {rsa, "-tls1_2 -cipher kRSA", "RSA key exchange only", false},
		"sound, asking":      {nist, "-tls1_2 -Verify 1", "", false},
	} {
		got := Diagnose(t.Context(), opensslServer(t, test.dir, test.options))
		if got == nil || test.cause == "" {
			if got != nil || test.cause != "" {
				t.Errorf("%s: %+v", name, got)
			}
			continue
		}
		own, _ := pem.Decode(read(test.dir, "cert.pem"))
		if !strings.Contains(got.Cause.String(), test.cause) || got.NeedsTunnel != test.tunnel || !bytes.Equal(got.Certificate, own.Bytes) ||
			got.AsksForClientCertificate != strings.HasSuffix(name, "asking") || strings.Contains(got.Remedy.String(), "P-256") != (test.dir == brainpool) {
			t.Errorf("%s: %s; %s; tunnel %v, asks %v", name, got.Cause, got.Remedy, got.NeedsTunnel, got.AsksForClientCertificate)
		}
	}
}

func TestRSAKeyExchangeNeedsAPin(t *testing.T) {
	dir := rsaIdentity(t)
	addr := opensslServer(t, dir, "-tls1_2 -cipher kRSA")
	for pinned, options := range map[bool]Options{
		true:  {Fingerprints: []string{Fingerprint(must(Peek(t.Context(), addr, nil)).Raw)}},
		false: {CAFile: filepath.Join(dir, "cert.pem")},
	} {
		conn, err := tls.Dial("tcp", addr, must(options.Config()))
		if err == nil {
			conn.Close()
		}
		if (err == nil) != pinned || err != nil && !strings.Contains(err.Error(), "handshake failure") {
			t.Errorf("pinned %v: %v", pinned, err)
		}
	}
}

func TestABrainpoolCABesideP256(t *testing.T) {
	dir := issued(t)
	ca, cert, key := string(read(dir, "ca.pem")), string(read(dir, "cert.pem")), string(read(dir, "key.pem"))
	for name, options := range map[string]Options{
		"PEM, CA last":  {CertFile: write(t, key+cert+ca)},
		"PEM, CA first": {CertFile: write(t, ca+cert+key)},
		"PKCS#12":       {PKCS12File: write(t, string(export(t, dir, "-certfile ca.pem -name eeb"))), PKCS12Password: password},
	} {
		if config, err := options.Config(); err != nil || config.Certificates[0].Leaf.Subject.CommonName != "eeb" {
			t.Errorf("%s: %v", name, err)
		}
	}
	_, asCAFile := Options{CAFile: write(t, ca)}.Config()
	_, asChain := Peek(t.Context(), opensslServer(t, dir, "-cert_chain ca.pem"), nil)
	for _, err := range []error{asCAFile, asChain} {
		if expect(t, "CA", err, "brainpool"); err != nil && strings.Contains(err.Error(), "P-256") {
			t.Errorf("it has a P-256 certificate already: %v", err)
		}
	}
}

func FuzzReadServerHello(f *testing.F) {
	f.Add([]byte("\x16\x03\x03\x00\x05\x0b\x00\x00\x07\x00\x16\x03\x03\x00\x0a\x00\x04\x00\x00\x01x\x0e\x00\x00\x00"))
	f.Add([]byte("220 ready\r\n"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		hello, _ := readServerHello(bytes.NewReader(wire))
		if size := len(bytes.Join(hello.chain, nil)); size > len(wire) {
			t.Errorf("%d bytes of certificates in %d", size, len(wire))
		}
	})
}
