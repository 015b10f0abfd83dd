package pki

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
)

const roleInsurer = "1.2.276.0.76.4.59"

var content = []byte(strings.Repeat("<name>Jörg Testperson</name>\n", 100))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestOpenSSLAcceptsTheSignatures(t *testing.T) {
	authority, dir := must(NewAuthority()), t.TempDir()
	write := func(name string, data []byte) {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("ca.pem", authority.CertificatePEM())
	other := must(authority.Issue(Subject{Name: "Andere"}))
	for key, algorithm := range map[KeyType]string{Brainpool: "brainpoolP256r1", RSAPSS: "rsassaPss"} {
		id := must(authority.Issue(Subject{Name: "Testkasse Süd", TelematikID: "8-01-TEST", Role: roleInsurer, Key: key}))
		for _, options := range []SignOptions{
			{}, {Chunked: true}, {ExtraCertificates: [][]byte{other.Certificate()}}, {CoSigners: []*Identity{other}},
		} {
			write("signed", must(id.Sign(content, options)))
			if got := testenv.OpenSSL(t, dir, "cms -verify -cades -binary -inform DER -in signed -CAfile ca.pem"); !bytes.Equal(got, content) {
				t.Errorf("%s: OpenSSL reads other content", algorithm)
			}
			dump := string(testenv.OpenSSL(t, dir, "asn1parse -inform DER -in signed"))
			if !strings.Contains(dump, algorithm) || strings.Contains(dump, "l=inf") != options.Chunked {
				t.Errorf("%s, chunked %v: OpenSSL sees\n%s", algorithm, options.Chunked, dump)
			}
		}
		write("cert", id.Certificate())
		dump := string(testenv.OpenSSL(t, dir, "x509 -inform DER -in cert -noout -text"))
		if !strings.Contains(dump, "registrationNumber: 8-01-TEST") || !strings.Contains(dump, roleInsurer) {
			t.Errorf("OpenSSL finds no admission in\n%s", dump)
		}
	}
}

func TestVerify(t *testing.T) {
	authority := must(NewAuthority())
	subject := Subject{Name: "Testkasse", Role: roleInsurer}
	good, revoked := must(authority.Issue(subject)), must(authority.Issue(subject))
	authority.Revoke(revoked)
	at := time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)
	for id, want := range map[*Identity]error{
		good:    nil,
		revoked: ErrRevoked,
		must(must(NewAuthority()).Issue(subject)):                                               ErrUnknownIssuer,
		must(authority.Issue(Subject{Role: roleInsurer, NotAfter: time.Now().Add(-time.Hour)})): ErrExpired,
	} {
		signed, err := authority.Verify(must(id.Sign(content, SignOptions{Time: at})))
		if !errors.Is(err, want) || !signed.SigningTime.Equal(at) || !slices.Equal(signed.Signer.Roles, []string{roleInsurer}) {
			t.Errorf("got %v at %v with roles %v, want %v", err, signed.SigningTime, signed.Signer.Roles, want)
		}
	}
	altered := bytes.Replace(must(good.Sign(content, SignOptions{})), []byte("Testperson"), []byte("Testpersin"), 1)
	if _, err := authority.Verify(altered); !errors.Is(err, cms.ErrDigestMismatch) {
		t.Errorf("altered content: %v", err)
	}
}

func TestRoleMustBeAnOID(t *testing.T) {
	if _, err := must(NewAuthority()).Issue(Subject{Role: "insurer"}); err == nil {
		t.Error("a role that is no OID was accepted")
	}
}
