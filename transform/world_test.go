package transform_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/insurer"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/internal/sandbox/vzdsim"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
	"eeb-proxy/vzd"
)

var (
	smtpLogin    = policy.ParseLogin(sandbox.SMTPUser)
	mailboxLogin = policy.ParseLogin(sandbox.POP3User)
	details      = fhir.Practice{
		Name: "Praxis am Markt", BSNR: "721111100", Street: "Marktplatz", HouseNumber: "2", PostalCode: "44227", City: "Dortmund", Phone: "0231 000000",
	}
)

// world is a practice with its card, the directory and one insurer.
type world struct {
	testing.TB
	now       time.Time
	device    *device
	directory *vzdsim.Server
	insurer   *insurersim.Insurer
	journal   store.Journal
	out       *transform.Outbound
	in        *transform.Inbound
	sent      []transform.Mail
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newWorld(t testing.TB) *world {
	w := &world{TB: t, now: time.Date(2026, 11, 16, 9, 30, 0, 0, civil.Berlin)}
	clock := func() time.Time { return w.now }
	authority := must(pki.NewAuthority())
	w.device = &device{authority: authority, card: must(authority.Issue(pki.Subject{Name: details.Name, Role: "1.2.276.0.76.4.50"}))}
	tk := sandbox.Insurers[0]
	tk.Now = clock
	w.insurer = must(insurersim.New(authority, tk))
	w.directory = must(vzdsim.Start(vzdsim.Options{Entries: sandbox.Directory()}))
	t.Cleanup(func() { w.directory.Close() })
	s := must(store.Open(t.TempDir()))
	t.Cleanup(func() { s.Close() })
	w.journal = s.Journal()

	site := policy.Site{Accounts: []string{sandbox.Address}, SMTPHost: sandbox.Provider}
	setup := transform.Setup{
		Practices: []transform.Practice{{Site: site, Details: details, Signer: w.device, Verifier: w.device}}, Journal: w.journal, Now: clock,
	}
	resolver := insurer.NewResolver(must(vzd.New(vzd.Config{URL: w.directory.URL()})), map[string]string{"Hauskasse": tk.IK})
	w.out = &transform.Outbound{Setup: setup, Directory: resolver, Software: "eeb-proxy;1.2.3"}
	w.in = &transform.Inbound{Setup: setup}
	return w
}

// device stands in for the Konnektor.
type device struct {
	authority *pki.Authority
	card      *pki.Identity
	fault     error
	asked     int // to verify a document
}

func (d *device) Sign(_ context.Context, bundle []byte) ([]byte, error) {
	if d.fault != nil {
		return nil, d.fault
	}
	return d.card.Sign(bundle, pki.SignOptions{})
}

func (d *device) VerifyDocument(_ context.Context, container []byte) (konnektor.Verification, error) {
	d.asked++
	_, err := d.authority.Verify(container)
	return verification(err, nil), d.fault
}

func (d *device) VerifyCertificate(_ context.Context, der []byte) (konnektor.Verification, error) {
	certificate := must(cms.ParseCertificate(der))
	return verification(d.authority.VerifyCertificate(certificate, time.Now()), certificate.Roles), d.fault
}

func verification(defect error, roles []string) konnektor.Verification {
	if defect != nil {
		return konnektor.Verification{Result: konnektor.Invalid}
	}
	return konnektor.Verification{Result: konnektor.Valid, Roles: roles}
}

func (w *world) send(mail transform.Mail) error {
	w.sent = append(w.sent, mail)
	return nil
}

func (w *world) submit(draft []byte, recipients ...string) (transform.Receipt, error) {
	return w.out.Request(w.Context(), transform.Draft{Login: smtpLogin, Recipients: recipients, Mail: draft}, w.send)
}

// request submits a draft that must go out, and returns the request mail.
func (w *world) request(draft []byte) []byte {
	w.Helper()
	if _, err := w.submit(draft); err != nil {
		w.Fatalf("%v: %s", err, refusalText(err))
	}
	return w.sent[len(w.sent)-1].Data
}

func refusalText(err error) string {
	if refusal, ok := errors.AsType[*transform.Refusal](err); ok {
		return refusal.Text()
	}
	return ""
}

func (w *world) answerFor(outcome insurersim.Outcome) []byte {
	return w.insurer.Answer(w.request(e2e.DraftFor(outcome)))
}

func (w *world) receive(raw []byte) (e2e.Mail, transform.Result) {
	return w.receiveAs(mailboxLogin, raw)
}

func (w *world) receiveAs(mailbox policy.Login, raw []byte) (e2e.Mail, transform.Result) {
	result := must(w.in.Process(context.Background(), mailbox, io.NewSectionReader(bytes.NewReader(raw), 0, int64(len(raw)))))
	return e2e.ParseMail(must(io.ReadAll(result.Mail))), result
}

func (w *world) lastEntry() journal.Entry { return must(w.journal.All())[0] }

func wantAll(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func replace(t testing.TB, mail []byte, old, replacement string) []byte {
	t.Helper()
	if !bytes.Contains(mail, []byte(old)) {
		t.Fatalf("the mail has no %q", old)
	}
	return bytes.Replace(mail, []byte(old), []byte(replacement), 1)
}
