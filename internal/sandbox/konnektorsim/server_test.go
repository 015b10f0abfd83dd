package konnektorsim

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/version"

	"go.uber.org/goleak"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/konnektor"
)

var caller = konnektor.Context{Mandant: "M1", ClientSystem: "eeb", Workplace: "W1"}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func start(t *testing.T, options Options) (*Server, *konnektor.Client) {
	server := must(Start(options))
	client := must(konnektor.New(konnektor.Config{URL: server.URL()}))
	t.Cleanup(func() {
		client.Close()
		server.Close()
	})
	return server, client
}

func firstCode(v konnektor.Verification, err error) code {
	if fault, ok := errors.AsType[*konnektor.Fault](err); ok {
		v.Traces = fault.Traces
	}
	if len(v.Traces) == 0 {
		return none
	}
	return code(v.Traces[0].Code)
}

func TestVerdicts(t *testing.T) {
	authority, foreign := must(pki.NewAuthority()), must(pki.NewAuthority())
	lapsed := pki.Subject{NotAfter: time.Now().Add(-time.Hour)}
	good, revoked := must(authority.Issue(pki.Subject{Role: "1.2.276.0.76.4.59"})), must(authority.Issue(pki.Subject{}))
	trusted := must(foreign.Issue(lapsed))
	authority.Revoke(revoked)

	messages := make(chan []byte, 100)
	server, client := start(t, Options{Authority: authority, Trusted: [][]byte{trusted.Certificate()}, Record: func(m []byte) { messages <- m }})
	backdated := pki.SignOptions{Time: time.Now().AddDate(0, -1, 0)}

	for name, test := range map[string]struct {
		signer  *pki.Identity
		failure Failure
		result  konnektor.Result
		code    code
	}{
		"good":      {good, Healthy, konnektor.Valid, none},
		"trusted":   {trusted, Healthy, konnektor.Valid, none},
		"revoked":   {revoked, Healthy, konnektor.Invalid, certificateRevoked},
		"expired":   {must(authority.Issue(lapsed)), Healthy, konnektor.Invalid, certificateExpired},
		"foreign":   {must(foreign.Issue(pki.Subject{})), OCSPDown, konnektor.Invalid, unknownAuthority},
		"OCSP down": {good, OCSPDown, konnektor.Inconclusive, ocspFailed},
		"offline":   {good, Offline, "", tunnelDown},
	} {
		server.Fail(test.failure)
		check := func(got konnektor.Verification, err error) {
			if got.Result != test.result || firstCode(got, err) != test.code || got.Transient() != (test.code == ocspFailed) {
				t.Errorf("%s: got %+v, %v", name, got, err)
			}
		}
		check(client.VerifyDocument(t.Context(), caller, must(test.signer.Sign([]byte("Erika"), backdated))))
		check(client.VerifyCertificate(t.Context(), caller, test.signer.Certificate(), time.Time{}))
	}

	server.Fail(Healthy)
	altered := bytes.Replace(must(trusted.Sign([]byte("Erika"), backdated)), []byte("Erika"), []byte("Eriko"), 1)
	for want, container := range map[code][]byte{wrongSignature: altered, malformedSignature: []byte("Erika")} {
		if got, err := client.VerifyDocument(t.Context(), caller, container); got.Result == konnektor.Valid || firstCode(got, err) != want {
			t.Errorf("want %d: got %+v, %v", want, got, err)
		}
	}

	var all [][]byte
	for len(messages) > 0 {
		all = append(all, <-messages)
	}
	testenv.CheckSOAP(t, all...)
}

// TestRecordedRequests sends what other clients wrote.
func TestRecordedRequests(t *testing.T) {
	authority := must(pki.NewAuthority())
	server, _ := start(t, Options{Authority: authority, Cards: []Card{{"80276000000000000001", must(authority.Issue(pki.Subject{}))}}})
	cards := strings.NewReplacer("HBA-5", "SMC-B-0-1", "HBA-16", "SMC-B-0-1")
	for _, step := range []struct{ file, version, operation, want string }{
		{"signdocument-7.4-request.xml", "7.4.0", "v7.4#SignDocument", "Base64Signature"},
		{"signdocument-7.4-request.xml", "7.4.0", "v7.4#SignDocument", "<Code>4252<"},
		{"signdocument-7.5-request.xml", "7.5.6", "v7.4#SignDocument", "<Code>4000<"},
		{"signdocument-7.5-request.xml", "7.5.6", "v7.5#SignDocument", "Base64Signature"},
		{"verifydocument-7.4-request.xml", "7.4.2", "v7.4#VerifyDocument", "<Code>1027<"},
	} {
		body := cards.Replace(string(testenv.ReadShared(t, "konnektor", "recorded", step.file)))
		request := must(http.NewRequest(http.MethodPost, server.URL()+"/ws/SignatureService/"+step.version, strings.NewReader(body)))
		request.Header.Set("Content-Type", "text/xml")
		request.Header.Set("SOAPAction", `"http://ws.gematik.de/conn/SignatureService/`+step.operation+`"`)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if got := string(must(io.ReadAll(response.Body))); !strings.Contains(got, step.want) {
			t.Errorf("%+v: got %.600s", step, got)
		}
		response.Body.Close()
	}
}

func TestStalledCallGoesOnAfterRecovery(t *testing.T) {
	server, client := start(t, Options{Authority: must(pki.NewAuthority())})
	server.Fail(Stalled)
	vendor := make(chan string, 1)
	go func() { vendor <- must(client.Info(t.Context())).VendorID }()
	testenv.Eventually(t, "the call arrives", func() bool { return server.Calls() == 1 })
	if len(vendor) > 0 {
		t.Error("a stalled device answered")
	}
	server.Fail(Healthy)
	if got := <-vendor; got != version.SandboxVendor {
		t.Errorf("vendor %q", got)
	}
}
