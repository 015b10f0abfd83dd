package insurersim

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/emersion/go-message/mail"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/sandbox/pki"
)

const (
	messageID = "request-1@kim.invalid"
	requestID = "0b5e7c1a-3f52-4d8e-9a61-7c2d4e8f1a90"
)

var now = time.Date(2026, 11, 6, 9, 30, 0, 0, civil.Berlin)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type rig struct {
	authority *pki.Authority
	insurer   *Insurer
	practice  *pki.Identity
}

func newRig(t testing.TB) rig {
	t.Helper()
	authority := must(pki.NewAuthority())
	options := Options{"Müller & Söhne <BKK> Łódź", "109999983", "kasse@test.kim.telematik-test", func() time.Time { return now }}
	return rig{authority, must(New(authority, options)), must(authority.Issue(pki.Subject{Name: "Praxis", Role: roleDoctor}))}
}

func requestFor(outcome Outcome) fhir.Request {
	return fhir.Request{
		ID: requestID, Created: now, InsurerIK: "109999983", ServiceDate: civil.Of(now).AddDays(-1), Consent: true,
		Patient: PersonFor(outcome).Person, Sender: "praxis@test.kim.telematik-test",
		Practice: fhir.Practice{
			Name: "Praxis", BSNR: "721111100", Street: "Weg", HouseNumber: "1", PostalCode: "12345", City: "Musterstadt", Phone: "0",
		},
	}
}

func (r rig) mail(request fhir.Request) []byte {
	return envelope(must(r.practice.Sign(must(request.XML()), pki.SignOptions{})), ".p7s")
}

func envelope(attached []byte, suffix string) []byte {
	const subject = "TEEB0_ANF_" + requestID
	return fmt.Appendf(nil, "From: praxis@test.kim.telematik-test\r\nMessage-ID: <%s>\r\nSubject: %s\r\n"+
		"X-KIM-Dienstkennung: eEB;Anfrage;V1.1\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n"+
		"Content-Type: application/octet-stream\r\nContent-Transfer-Encoding: base64\r\nContent-Description: eEB_ANF\r\n"+
		"Content-Disposition: attachment; filename=%s\r\n\r\n%s\r\n--b--\r\n",
		messageID, subject, subject+suffix, base64.StdEncoding.EncodeToString(attached))
}

// open returns an answer's header and its attachment, which follows the text.
func open(t testing.TB, answer []byte) (mail.Header, []byte) {
	t.Helper()
	reader := must(mail.CreateReader(bytes.NewReader(answer)))
	must(reader.NextPart())
	return reader.Header, must(io.ReadAll(must(reader.NextPart()).Body))
}

func replace(data []byte, old, replacement string) []byte {
	return bytes.Replace(data, []byte(old), []byte(replacement), 1)
}

type faultyMail struct {
	name, code string
	mail       []byte
}

func (r rig) faultyMails() []faultyMail {
	changed := func(change func(*fhir.Request)) []byte {
		request := requestFor(Insured)
		change(&request)
		return r.mail(request)
	}
	signed := func(by *pki.Identity, content []byte) []byte { return must(by.Sign(content, pki.SignOptions{})) }
	good, bundle := r.mail(requestFor(Insured)), must(requestFor(Insured).XML())
	outsider := must(must(pki.NewAuthority()).Issue(pki.Subject{Name: "Fremd", Role: roleDoctor}))
	return []faultyMail{
		{"not insured", "100", r.mail(requestFor(NotInsured))},
		{"not unique", "110", r.mail(requestFor(NotUnique))},
		{"unknown person", "100", changed(func(q *fhir.Request) { q.Patient = stranger })},
		{"other insurer", "100", changed(func(q *fhir.Request) { q.InsurerIK = billingIK })},
		{"no consent", "120", changed(func(q *fhir.Request) { q.Consent = false })},
		{"check digit", "101", changed(func(q *fhir.Request) { q.Patient.KVNR = "A123456789" })},
		{"long ago", "111", changed(func(q *fhir.Request) { q.ServiceDate.Year = 2016 })},
		{"far ahead", "111", changed(func(q *fhir.Request) { q.ServiceDate.Year = 2062 })},
		{"other UUID", "101", changed(func(q *fhir.Request) { q.ID = "1" + requestID[1:] })},
		{"version", "101", replace(good, "V1.1", "V9.0")},
		{"subject", "101", replace(good, "Subject: ", "Subject: AW: ")},
		{"description", "101", replace(good, "eEB_ANF", "Anhang")},
		{"profile", "101", envelope(signed(r.practice, replace(bundle, `"message"`, `"document"`)), ".p7s")},
		{"no bundle", "101", envelope(signed(r.practice, []byte("Guten Tag")), ".p7s")},
		{"foreign card", "201", envelope(signed(outsider, bundle), ".p7s")},
		{"altered", "202", envelope(replace(signed(r.practice, bundle), "721111100", "721111199"), ".p7s")},
		{"unsigned", "210", envelope(bundle, ".xml")},
		{"no container", "211", envelope([]byte("Guten Tag"), ".p7s")},
	}
}

func TestDenials(t *testing.T) {
	r := newRig(t)
	for _, test := range r.faultyMails() {
		header, outcome := open(t, r.insurer.Answer(test.mail))
		got := must(fhir.ParseDenial(outcome))
		if got.Code != test.code || got.RequestID == "" && got.MessageID != messageID ||
			header.Get("X-KIM-Fehlercode") != test.code || header.Get("X-KIM-Dienstkennung") != "eEB;Fehler;V1.1" {
			t.Errorf("%s: %+v, want code %s", test.name, got, test.code)
		}
	}
}

func TestSilence(t *testing.T) {
	r := newRig(t)
	good := r.mail(requestFor(Insured))
	for name, request := range map[string][]byte{
		"silent person": r.mail(requestFor(Silent)),
		"ordinary mail": replace(good, "eEB;Anfrage;V1.1", "KIM-Mail;Default;V1.0"),
		"no sender":     replace(good, "From:", "X-From:"),
		"its own mail":  r.insurer.Answer(good),
		"nothing":       nil,
	} {
		if answer := r.insurer.Answer(request); answer != nil {
			t.Errorf("%s is answered:\n%s", name, answer)
		}
	}
}

// A real request must get as far as its card, which the sandbox did not issue.
func TestRecordedRequest(t *testing.T) {
	_, outcome := open(t, newRig(t).insurer.Answer(testenv.ReadShared(t, "real", "mails", "request.eml")))
	if got := must(fhir.ParseDenial(outcome)); got.Code != "201" || got.MessageID != "1122966724.1.1681742158295@[192.168.200.196]" {
		t.Errorf("%+v", got)
	}
}
