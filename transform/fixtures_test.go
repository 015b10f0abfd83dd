package transform_test

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

var (
	record = flag.Bool("record", false, "record testdata/mails anew from the sandbox")
	update = flag.Bool("update", false, "write only the golden files anew")
)

const fixtureDir = "../testdata/mails"

// rightStatus is not recorded, so that recording cannot bless a wrong verdict.
var rightStatus = map[insurersim.Outcome]policy.Status{
	insurersim.Insured: policy.Valid, insurersim.InsuredRSA: policy.Valid, insurersim.NoEgk: policy.Valid,
	insurersim.Private: policy.Valid, insurersim.Expired: policy.Valid, insurersim.OtherPatient: policy.Valid,
	insurersim.Altered: policy.Invalid, insurersim.Unsigned: policy.Invalid, insurersim.Revoked: policy.Invalid,
	insurersim.ForgedStatus: policy.Invalid, insurersim.DoctorSigned: policy.WrongIssuer,
	insurersim.RequestAsCertificate: policy.Unreadable, insurersim.Garbled: policy.Unreadable,
	insurersim.NotInsured: policy.Refused, insurersim.NotUnique: policy.Refused, insurersim.ForeignDenial: policy.Refused,
	insurersim.OtherInsurer: policy.Valid, insurersim.Restricted: policy.Valid, insurersim.Reimbursed: policy.Valid,
}

// circumstances are what a recorded mail met: the keys of that sandbox are gone.
type circumstances struct {
	Request           journal.Entry
	Signature, Signer konnektor.Verification `json:",omitzero"`

	live *device
}

func (c *circumstances) VerifyDocument(ctx context.Context, container []byte) (konnektor.Verification, error) {
	if c.live != nil {
		c.Signature = must(c.live.VerifyDocument(ctx, container))
	}
	return c.Signature, nil
}

func (c *circumstances) VerifyCertificate(ctx context.Context, der []byte) (konnektor.Verification, error) {
	if c.live != nil {
		c.Signer = must(c.live.VerifyCertificate(ctx, der))
	}
	return c.Signer, nil
}

func golden(mail e2e.Mail) []byte {
	return fmt.Appendf(nil, "X-EEB-Status: %s\nX-EEB-Error-Code: %s\nSubject: %s\nIn-Reply-To: %s\n\n%s",
		mail.Status, mail.Header.Get("X-EEB-Error-Code"), mail.Subject, mail.Header.Get("In-Reply-To"), mail.Text)
}

func writeFixture(t testing.TB, name string, data []byte) {
	if err := os.WriteFile(filepath.Join(fixtureDir, name), data, 0o644); err != nil {
		t.Fatal(err)
	}
}

func recordFixtures(w *world) {
	for outcome := range rightStatus {
		raw := w.answerFor(outcome)
		w.now = w.now.Add(1) // keeps the journal's order
		met := &circumstances{Request: w.lastEntry(), live: w.device}
		w.in.Practices[0].Verifier = met
		mail, _ := w.receive(raw)
		writeFixture(w, string(outcome)+".eml", raw)
		writeFixture(w, string(outcome)+".json", append(must(json.MarshalIndent(met, "", "  ")), '\n'))
		writeFixture(w, string(outcome)+".golden", golden(mail))
	}
}

func TestFixtures(t *testing.T) {
	if *record {
		recordFixtures(newWorld(t))
	}
	w := newWorld(t)
	for outcome, status := range rightStatus {
		read := func(ending string) []byte {
			return must(os.ReadFile(filepath.Join(fixtureDir, string(outcome)+ending)))
		}
		var met circumstances
		if err := json.Unmarshal(read(".json"), &met); err != nil {
			t.Fatal(err)
		}
		if err := w.journal.Add(met.Request); err != nil {
			t.Fatal(err)
		}
		w.in.Practices[0].Verifier = &met
		raw := read(".eml")
		mail, _ := w.receive(raw)
		if *update {
			writeFixture(t, string(outcome)+".golden", golden(mail))
		}
		if mail.Status != string(status) || !bytes.Equal(golden(mail), read(".golden")) {
			t.Errorf("%s should be %s and match its golden file:\n%s", outcome, status, golden(mail))
		}
		if _, err := transform.FindParts(mail.Raw); err != nil || !bytes.HasSuffix(mail.Raw, bodyOf(raw)) {
			t.Errorf("%s: the original parts have changed (%v)", outcome, err)
		}
	}
}

// The template, filled in and sent by Thunderbird with the consent in bold.
func TestThunderbirdsDraft(t *testing.T) {
	request := newWorld(t).request(must(os.ReadFile(filepath.Join(fixtureDir, "thunderbird-draft.eml"))))
	wantAll(t, string(signedBundle(request)), `"108310400"`, `"Z123456023"`)
}
