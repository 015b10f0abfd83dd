package tlsconf

import (
	"bufio"
	"crypto/hmac"
	"crypto/sha1"
	"encoding/asn1"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/base/ber"
	"eeb-proxy/internal/e2e/testenv"
)

const password = "Paßwort"

// opensslIdentity makes key.pem and cert.pem in a new folder.
func opensslIdentity(t *testing.T, curve string) (dir string) {
	dir = t.TempDir()
	testenv.OpenSSL(t, dir, "req -x509 -nodes -subj /CN=eeb -keyout key.pem -out cert.pem -newkey ec -pkeyopt ec_paramgen_curve:"+curve)
	return dir
}

// opensslServer lets OpenSSL choose the port, so that nobody can take it first.
func opensslServer(t *testing.T, dir, options string) (addr string) {
	server := exec.CommandContext(t.Context(), testenv.Program(t, "openssl"),
		strings.Fields("s_server -www -cert cert.pem -key key.pem -accept 127.0.0.1:0 "+options)...)
	var complaints strings.Builder
	server.Dir, server.Stderr = dir, &complaints
	output := must(server.StdoutPipe())
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if addr, listens := strings.CutPrefix(lines.Text(), "ACCEPT "); listens {
			t.Cleanup(func() { _ = server.Wait() })
			return addr
		}
	}
	t.Fatalf("openssl s_server %s: %v\n%s", options, server.Wait(), &complaints)
	return ""
}

func TestBrainpoolServer(t *testing.T) {
	dir := opensslIdentity(t, "brainpoolP256r1")
	for _, version := range []string{"", "-tls1_2", "-tls1_3"} {
		_, err := Peek(t.Context(), opensslServer(t, dir, version), nil)
		expect(t, version, err, "brainpool certificate, which Go's TLS cannot use")
		expect(t, version, err, "NIST P-256")
	}
}

func TestOpenSSLDemandsClientCertificate(t *testing.T) {
	dir := opensslIdentity(t, "P-256")
	_, pin, _ := strings.Cut(string(testenv.OpenSSL(t, dir, "x509 -in cert.pem -noout -fingerprint -sha256")), "=")
	addr := opensslServer(t, dir, "-tls1_2 -Verify 1")
	if got := Fingerprint(must(Peek(t.Context(), addr, nil)).Raw); got != strings.TrimSpace(pin) {
		t.Errorf("fingerprint %s, want %s", got, pin)
	}
	expect(t, "none", dial(addr, Options{Fingerprints: []string{pin}}), "demands a client certificate")
}

func export(t *testing.T, dir, options string) []byte {
	return testenv.OpenSSL(t, dir, "pkcs12 -export -in cert.pem -inkey key.pem -passout pass:"+password+" "+options)
}

func TestPKCS12(t *testing.T) {
	dir, device := opensslIdentity(t, "P-256"), opensslIdentity(t, "P-384")
	legacy := export(t, dir, "-legacy")
	streamed := asBER(legacy)
	testenv.OpenSSL(t, dir, "pkcs12 -legacy -nodes -passin pass:"+password+" -in "+write(t, string(streamed)))

	for name, file := range map[string][]byte{
		"AES":        export(t, dir, ""),
		"with chain": export(t, dir, "-certfile "+filepath.Join(device, "cert.pem")),
		"RC2-40":     legacy,
		"BER":        streamed,
	} {
		path := write(t, string(file))
		config, err := Options{PKCS12File: path, PKCS12Password: password}.Config()
		if err != nil || !belongsTo(config.Certificates[0].Leaf, config.Certificates[0].PrivateKey) {
			t.Errorf("%s: %v", name, err)
		}
		for _, wrong := range []string{"", "Passwort"} {
			_, err = Options{PKCS12File: path, PKCS12Password: wrong}.Config()
			expect(t, name, err, path+": the password is wrong")
		}
	}
}

// asBER rewrites an export as Java devices write it: streamed inside and out, with the MAC over that.
func asBER(der []byte) []byte {
	const chunk = 100
	pfx := must(ber.Parse(der))
	safe := payload(pfx.Children[1])
	parts := must(ber.Parse(safe.Bytes)).Children
	bags := payload(parts[1])
	bags.Bytes = must(ber.Parse(bags.Bytes)).Streamed(chunk)
	safe.Bytes = append([]byte{byte(ber.Sequence), 0x80}, parts[0].Streamed(chunk, 1, 0, 1, 2)...)
	safe.Bytes = append(append(safe.Bytes, parts[1].Streamed(chunk, 1, 0)...), 0, 0)

	var data macData
	must(asn1.Unmarshal(pfx.Children[2].Raw, &data))
	mac := hmac.New(sha1.New, macKey(sha1.New(), passwordEncodings(password)[0], data.Salt, data.Iterations))
	mac.Write(safe.Bytes)
	data.MAC.Digest = mac.Sum(nil)
	pfx.Children[2] = must(ber.Parse(must(asn1.Marshal(data))))
	return pfx.Streamed(chunk, 1, 1, 0)
}

func TestUnusableKeys(t *testing.T) {
	dir, nist := opensslIdentity(t, "brainpoolP256r1"), opensslIdentity(t, "P-256")
	cert := filepath.Join(dir, "cert.pem")
	encrypted := testenv.OpenSSL(t, nist, "pkey -in key.pem -aes128 -passout pass:"+password)
	for name, test := range map[string]struct {
		options Options
		want    string
	}{
		"PEM":       {Options{CertFile: cert, KeyFile: filepath.Join(dir, "key.pem")}, "brainpool key"},
		"PKCS#12":   {Options{PKCS12File: write(t, string(export(t, dir, ""))), PKCS12Password: password}, "brainpool key"},
		"CA":        {Options{CAFile: cert}, "brainpool key"},
		"encrypted": {Options{CertFile: filepath.Join(nist, "cert.pem"), KeyFile: write(t, string(encrypted))}, "is encrypted"},
	} {
		_, err := test.options.Config()
		expect(t, name, err, test.want)
	}
}
