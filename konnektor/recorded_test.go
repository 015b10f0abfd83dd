package konnektor_test

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/konnektor"
)

func recorded(t *testing.T, name string) string {
	return string(testenv.ReadShared(t, "konnektor", "recorded", name+".xml"))
}

// replay is a device with a recorded directory that has one card and answers one operation from a recording.
func replay(t *testing.T, signatureVersion, operation, name string) *device {
	directory := map[string]string{"7.4": "sds-secunet-ptv4.8", "7.5": "sds-koco-ptv4.80"}[signatureVersion]
	d := newDevice(t, recorded(t, directory))
	d.script("GetCards", recorded(t, "getcards-two-smcb"))
	d.script("GetJobNumber", response("SignatureService/v"+signatureVersion, "GetJobNumber", "<JobNumber>ABC-123</JobNumber>"))
	d.script(operation, recorded(t, name))
	return d
}

const recordedICCSN = "80276883110000016161"

func TestRecordedDirectories(t *testing.T) {
	for name, want := range map[string]struct{ vendor, product, firmware, certificate, signature, path string }{
		"sds-koco-ptv3":      {"KOCOC", "KoCoBox MED+", "2.3.14", "6.0.0", "7.4.0", "/service/signservice"},
		"sds-koco-ptv4.80":   {"KOCOC", "KoCoBox MED+", "4.2.14", "6.0.1", "7.5.5", "/kon1/service/v75/signservice"},
		"sds-rise-ptv3":      {"RISEG", "RISE Konnektor", "2.1.1", "6.0.0", "7.4.0", "/webservices/signatureservice"},
		"sds-secunet-ptv4.8": {"SECUN", "secunet konnektor 2.0.0", "4.1.3", "6.0.1", "7.4.2", "/ws/SignatureService"},
	} {
		d := newDevice(t, recorded(t, name))
		client := d.client()
		wantInfo := konnektor.Info{VendorID: want.vendor, Product: want.product, Firmware: want.firmware, Services: []konnektor.Service{
			{"CardService", "8.1.2"}, {"CertificateService", want.certificate}, {"EventService", "7.2.0"}, {"SignatureService", want.signature},
		}}
		if info := must(client.Info(t.Context())); !reflect.DeepEqual(info, wantInfo) {
			t.Errorf("%s: got %+v", name, info)
		}
		_, _ = client.VerifyDocument(t.Context(), caller, []byte("x"))
		if paths := d.seen(); !slices.Equal(paths, []string{"/connector.sds", want.path}) {
			t.Errorf("%s: called %v", name, paths)
		}
	}
}

func TestRecordedCards(t *testing.T) {
	for _, name := range []string{"getcards-empty", "getcards-one-hba"} {
		if _, err := replay(t, "7.4", "GetCards", name).client().FindCard(t.Context(), caller, ""); !errors.Is(err, konnektor.ErrNoCard) {
			t.Errorf("%s: %v", name, err)
		}
	}
	client := replay(t, "7.4", "GetPinStatus", "getpinstatus-verified").client()
	want := konnektor.Card{
		Handle: "f4969bec-e2ac-4741-82fa-b94a26ba1b0b", Type: "SMC-B", ICCSN: recordedICCSN,
		Holder: "Test Praxis Valid", Expires: time.Date(2048, 12, 30, 0, 0, 0, 0, time.UTC),
	}
	if cards := must(client.Cards(t.Context(), caller)); len(cards) != 2 || cards[0] != want {
		t.Errorf("got %+v", cards)
	}
	if _, err := client.FindCard(t.Context(), caller, ""); !errors.Is(err, konnektor.ErrSeveralCards) {
		t.Errorf("two cards: %v", err)
	}
	if status := must(client.PinStatus(t.Context(), caller, want)); status != konnektor.PinVerified {
		t.Errorf("PIN status %q", status)
	}
}

func TestRecordedFaults(t *testing.T) {
	for name, want := range map[string]struct {
		cause konnektor.Cause
		text  string
	}{
		"fault-4000-crypt-not-in-schema": {konnektor.CauseRejected, "konnektor: GetCards failed: 4000 Syntaxfehler"},
		"fault-4004-mandant":             {konnektor.CauseContext, "konnektor: GetCards failed: 4004 Ungültige Mandanten-ID"},
	} {
		_, err := replay(t, "7.4", "GetCards", name).client().Cards(t.Context(), caller)
		if konnektor.CauseOf(err) != want.cause || err.Error() != want.text || konnektor.Temporary(err) {
			t.Errorf("%s: %v (%s)", name, err, konnektor.CauseOf(err))
		}
	}
}

func TestRecordedSignatures(t *testing.T) {
	for _, name := range []string{"7.4-koco", "7.4-rise", "7.4-secunet", "7.5-brainpool"} {
		client := replay(t, name[:3], "SignDocument", "signdocument-"+name).client()
		signed, err := cms.Parse(must(client.Sign(t.Context(), caller, recordedICCSN, document)))
		if err != nil || !signed.Checked || !bytes.Contains(signed.Content, []byte("</Bundle>")) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRecordedVerifications(t *testing.T) {
	for name, want := range map[string]struct {
		result konnektor.Result
		codes  []int
		time   string
	}{
		"7.4-valid-koco":             {konnektor.Valid, nil, "2021-04-20 11:13:28"},
		"7.4-valid-rise":             {konnektor.Valid, nil, "2021-04-20 11:13:28"},
		"7.4-valid-secunet":          {konnektor.Valid, nil, "2021-04-20 11:13:28"},
		"7.5-valid":                  {konnektor.Valid, nil, "2023-08-24 14:02:36"},
		"7.4-revoked-koco":           {konnektor.Invalid, []int{1047}, "2021-04-20 11:16:08"},
		"7.4-revoked-rise":           {konnektor.Valid, nil, "2021-04-20 11:16:08"},
		"7.4-revoked-secunet":        {konnektor.Invalid, []int{1047}, "2021-04-20 11:16:08"},
		"7.4-inconclusive-1050-koco": {konnektor.Inconclusive, []int{1050}, "2021-04-15 11:10:33"},
	} {
		got := must(replay(t, name[:3], "VerifyDocument", "verifydocument-"+name).client().VerifyDocument(t.Context(), caller, []byte("x")))
		if got.Result != want.result || !slices.Equal(codes(got), want.codes) || got.Time.Format(time.DateTime) != want.time || got.Transient() {
			t.Errorf("%s: got %+v", name, got)
		}
	}

	got := must(replay(t, "7.4", "VerifyCertificate", "verifycertificate-valid").client().VerifyCertificate(t.Context(), caller, []byte("x"), time.Time{}))
	if got.Result != konnektor.Valid || !slices.Equal(got.Roles, []string{"1.2.276.0.76.4.260"}) {
		t.Errorf("certificate: got %+v", got)
	}
}

func TestRecordedResponseToAnotherOperation(t *testing.T) {
	client := replay(t, "7.4", "VerifyCertificate", "readcardcertificate").client()
	if got, err := client.VerifyCertificate(t.Context(), caller, []byte("x"), time.Time{}); err == nil {
		t.Errorf("got %+v", got)
	}
}
