package cms_test

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-message"

	"eeb-proxy/internal/base/xmlread"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
)

const (
	roleInsurer  = "1.2.276.0.76.4.59"
	rolePractice = "1.2.276.0.76.4.50"
	roleDoctor   = "1.2.276.0.76.4.30"
)

// recorded returns the container in a shared mail, SOAP message or file of its own.
func recorded(t testing.TB, path string) (container []byte) {
	t.Helper()
	data := testenv.ReadShared(t, path)
	switch {
	case strings.HasSuffix(path, ".xml"):
		root := must(xmlread.Parse(data))
		return must(base64.StdEncoding.DecodeString(strings.Join(strings.Fields(root.FindElement("//Base64Signature").Text()), "")))
	case strings.HasSuffix(path, ".eml"):
		err := must(message.Read(bytes.NewReader(data))).Walk(func(_ []int, part *message.Entity, _ error) (err error) {
			if strings.Contains(part.Header.Get("Content-Disposition"), ".p7s") {
				container, err = io.ReadAll(part.Body)
			}
			return err
		})
		return must(container, err)
	}
	return data
}

func TestRecordedContainers(t *testing.T) {
	const request = "real/signed/TEEB0_ANF_e71108ff-a936-44fa-9d7d-215a09428"
	for path, role := range map[string]string{
		"real/mails/certificate.eml":                        roleInsurer,
		"real/mails/request.eml":                            rolePractice,
		request + "555.p7s":                                 roleInsurer,
		request + "700.p7s":                                 roleInsurer,
		request + "701.p7s":                                 roleInsurer,
		"konnektor/recorded/cms-brainpool-hba.p7":           roleDoctor,
		"konnektor/recorded/signdocument-7.4-koco.xml":      roleDoctor,
		"konnektor/recorded/signdocument-7.4-rise.xml":      roleDoctor,
		"konnektor/recorded/signdocument-7.4-secunet.xml":   roleDoctor,
		"konnektor/recorded/signdocument-7.5-brainpool.xml": roleDoctor,
		"konnektor/recorded/verifydocument-7.4-request.xml": roleDoctor,
	} {
		t.Run(path, func(t *testing.T) {
			signed, err := cms.Parse(recorded(t, path))
			if err != nil {
				t.Fatal(err)
			}
			if !signed.Checked || signed.SigningTime.Year() < 2021 || !slices.Equal(signed.Signer.Roles, []string{role}) {
				t.Errorf("checked %v, signed at %v, roles %v", signed.Checked, signed.SigningTime, signed.Signer.Roles)
			}
			if !bytes.HasSuffix(bytes.TrimSpace(signed.Content), []byte("</Bundle>")) {
				t.Errorf("the %d bytes of content are no whole bundle", len(signed.Content))
			}
		})
	}
}

func TestChunkedContentIsWhole(t *testing.T) {
	if got := len(must(cms.Parse(recorded(t, "real/mails/certificate.eml"))).Content); got != 6554 {
		t.Errorf("%d bytes of content, want 6554", got)
	}
}

func TestBrainpoolCardCertificates(t *testing.T) {
	block, _ := pem.Decode(testenv.ReadShared(t, "konnektor/recorded/smcb-osig-brainpool-practice.pem"))
	got := must(cms.ParseCertificate(block.Bytes))
	if month := got.NotAfter.Format("2006-01"); month != "2024-12" || !got.NotBefore.Before(got.NotAfter) {
		t.Errorf("valid from %v to %v", got.NotBefore, got.NotAfter)
	}
	got.DER, got.NotBefore, got.NotAfter = nil, time.Time{}, time.Time{}
	want := cms.Certificate{
		CommonName:   "Praxis Blôch-BauerTEST-ONLY",
		Organization: "Praxis Blôch-BauerNOT-VALID",
		TelematikID:  "1-SMC-B-Testkarte-883110000117369",
		Roles:        []string{rolePractice},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}

	pharmacy := must(cms.ParseCertificate(testenv.ReadShared(t, "konnektor/recorded/smcb-osig-brainpool-pharmacy.der")))
	if !slices.Equal(pharmacy.Roles, []string{"1.2.276.0.76.4.55"}) {
		t.Errorf("the pharmacy's roles are %v", pharmacy.Roles)
	}
}

func BenchmarkParse(b *testing.B) {
	for name, path := range map[string]string{
		"rsa-pss":   "real/mails/certificate.eml",
		"brainpool": "konnektor/recorded/cms-brainpool-hba.p7",
	} {
		b.Run(name, func(b *testing.B) {
			container := recorded(b, path)
			b.ReportAllocs()
			for b.Loop() {
				must(cms.Parse(container))
			}
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
