package setup_test

import (
	"crypto/tls"
	"crypto/x509"
	"strings"
	"testing"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/konnektorsim"
)

const (
	password   = ` ge"heim\ü `
	secondCard = "80276000000000000002"
)

func TestPasswordAndChoiceOfCards(t *testing.T) {
	t.Parallel()
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	device := ownKonnektor(t, network, konnektorsim.Options{Username: "eeb", Password: password}, sandbox.ICCSN, secondCard)
	output := f.init(0, lines("yes", "falsch", "yes", "yes", "change", "password", "", password, "3", "2"),
		sandboxFlags(t, network, "--konnektor", device.URL(), "--konnektor-user", "eeb")...)
	expect(t, output, "The directory at", "HTTP 401", "2) "+secondCard, "must be a number in the list")
	if text := output + f.read("config.toml"); strings.Contains(text, "heim") || strings.Contains(text, "falsch") {
		t.Errorf("a password shows:\n%s", text)
	}
	expectPrivate(f)
	expect(t, f.doctor(), secondCard)

	f.write("config.toml", strings.Replace(f.read("config.toml"), "iccsn =", "# iccsn =", 1))
	expect(t, f.doctor("card=failed", afterCard), sandbox.ICCSN+", "+secondCard, "set iccsn")
	f.write("konnektor.secret", "falsch")
	expect(t, f.doctor(konnektorFailed), "konnektor.username")
}

func TestClientCertificates(t *testing.T) {
	t.Parallel()
	network, source := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	cert, key, pair := keyPair(time.Hour)
	demand := &tls.Config{ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool()}
	demand.ClientCAs.AddCert(pair.Leaf)
	device := ownKonnektor(t, network, konnektorsim.Options{TLS: demand}, sandbox.ICCSN)
	source.write("cert", string(cert))
	source.write("key", string(key))
	source.write("both", string(cert)+string(key))
	source.write("p12", string(must(pkcs12.Modern.Encode(pair.PrivateKey, pair.Leaf, nil, password))))
	source.write("password", password+"\r\n")

	for name, test := range map[string]struct {
		input string
		flags []string
	}{
		"two PEM files":   {lines(source.path("absent"), source.path("cert"), source.path("cert"), source.path("key")), nil},
		"one PEM file":    {lines(`"` + source.path("both") + `"`), nil},
		"PKCS#12":         {lines(source.path("password"), source.path("p12"), "falsch", password), nil},
		"PKCS#12 by flag": {"", []string{"--client-cert", source.path("p12"), "--client-cert-password-file", source.path("password")}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFolder(t)
			flags := sandboxFlags(t, network, "--konnektor", device.URL(), "--accept-fingerprints", "--konnektor-access", "certificate")
			f.init(0, test.input, append(flags, test.flags...)...)
			if len(f.config().VZD.TLS.Config.Certificates) != 1 {
				t.Error("the directory gets no client certificate")
			}
			expectPrivate(f)
			f.doctor()
		})
	}
}
