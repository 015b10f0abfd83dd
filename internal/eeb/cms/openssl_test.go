package cms_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
)

func TestReadsOpenSSL(t *testing.T) {
	const ec = "ec -pkeyopt ec_paramgen_curve:"
	forms := []string{"", "-stream", "-keyid", "-noattr", "-cades", "-md sha384 -cades", "-md sha512"}
	for key, more := range map[string][]string{
		"rsa:2048":             {"-keyopt rsa_padding_mode:pss", "-md sha512 -keyopt rsa_padding_mode:pss", "-md sha1 -cades"},
		ec + "P-256":           {"-md sha224"},
		ec + "P-384":           nil,
		ec + "P-521":           nil,
		ec + "brainpoolP256r1": {"-md sha1"},
		ec + "brainpoolP384r1": nil,
		ec + "brainpoolP512r1": nil,
	} {
		t.Run(key, func(t *testing.T) {
			sign := opensslSigner(t, key)
			for _, form := range append(more, forms...) {
				container := sign("-nodetach " + form)
				signed, err := cms.Parse(container)
				if err != nil || !signed.Checked || !bytes.Equal(signed.Content, content) || signed.Signer.CommonName != "Testkasse" {
					t.Fatalf("%q: %v", form, err)
				}
				forged := dissect(container)
				forged.signature().Bytes[10] ^= 1
				if _, err := cms.Parse(forged.DER()); !errors.Is(err, cms.ErrBadSignature) {
					t.Errorf("%q with an altered signature: %v", form, err)
				}
				if _, err := cms.Parse(bytes.Replace(container, []byte("Erika"), []byte("Eriko"), 1)); err == nil {
					t.Errorf("%q: altered content passes", form)
				}
			}
		})
	}
}

func TestOpenSSLWithoutContentOrCertificate(t *testing.T) {
	sign := opensslSigner(t, "ec -pkeyopt ec_paramgen_curve:P-256")
	for form, want := range map[string]error{"": cms.ErrDetached, "-nodetach -nocerts": cms.ErrSignerCertificate} {
		if _, err := cms.Parse(sign(form)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", form, err, want)
		}
	}
}

func opensslSigner(t *testing.T, key string) func(options string) []byte {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "content"), content, 0o600); err != nil {
		t.Fatal(err)
	}
	testenv.OpenSSL(t, dir, "req -x509 -nodes -subj /CN=Testkasse -keyout key.pem -out cert.pem -newkey "+key)
	return func(options string) []byte {
		return testenv.OpenSSL(t, dir, "cms -sign -binary -in content -outform DER -signer cert.pem -inkey key.pem "+options)
	}
}
