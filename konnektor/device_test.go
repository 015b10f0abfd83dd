package konnektor_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"eeb-proxy/konnektor"
)

var (
	caller   = konnektor.Context{Mandant: "M1", ClientSystem: `<eeb & "Co">`, Workplace: "Empfang Süd"}
	document = konnektor.Document{Content: []byte("<Bundle>Jörg Testperson</Bundle>"), ShortText: "eEB-Anfrage"}

	advertisedHost = regexp.MustCompile(`(Location="https?://)[^/"]*`)
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func codes(v konnektor.Verification) (list []int) {
	for _, trace := range v.Traces {
		list = append(list, trace.Code)
	}
	return list
}

// A device answers from a script, to say what the sandbox never would.
type device struct {
	t      testing.TB
	server *httptest.Server

	mu      sync.Mutex
	answers map[string][]string // by operation; the last one repeats
	paths   []string
}

// newDevice serves the directory over TLS, with its hosts replaced by a dead port on loopback.
func newDevice(t testing.TB, directory string) *device {
	d := &device{t: t, answers: map[string][]string{"": {advertisedHost.ReplaceAllString(directory, "${1}127.0.0.1:1")}}}
	d.server = httptest.NewTLSServer(d)
	t.Cleanup(d.server.Close)
	return d
}

func (d *device) script(operation string, answers ...string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.answers[operation] = answers
}

func (d *device) seen() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.paths)
}

func (d *device) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.paths = append(d.paths, r.URL.Path)
	_, operation, _ := strings.Cut(strings.Trim(r.Header.Get("SOAPAction"), `"`), "#")
	answers := d.answers[operation]
	if len(answers) == 0 {
		http.NotFound(w, r)
		return
	}
	if len(answers) > 1 {
		d.answers[operation] = answers[1:]
	}
	if strings.Contains(answers[0], "Fault>") {
		w.WriteHeader(http.StatusInternalServerError)
	}
	_, _ = io.WriteString(w, answers[0])
}

func (d *device) client() *konnektor.Client {
	return connect(d.t, konnektor.Config{URL: d.server.URL, TLS: trust(d.server)})
}

func trust(server *httptest.Server) *tls.Config {
	return server.Client().Transport.(*http.Transport).TLSClientConfig
}

func connect(t testing.TB, config konnektor.Config) *konnektor.Client {
	client := must(konnektor.New(config))
	t.Cleanup(client.Close)
	return client
}

// directory lists services given as "Name Version Location...".
func directory(services ...string) string {
	list := "<ConnectorServices><ServiceInformation>"
	for _, service := range services {
		words := strings.Fields(service)
		list += fmt.Sprintf(`<Service Name="%s"><Versions><Version Version="%s">`, words[0], words[1])
		for _, location := range words[2:] {
			element := "EndpointTLS"
			if strings.HasPrefix(location, "plain:") {
				element, location = "Endpoint", strings.TrimPrefix(location, "plain:")
			}
			list += fmt.Sprintf(`<%s Location="%s"/>`, element, location)
		}
		list += "</Version></Versions></Service>"
	}
	return list + "</ServiceInformation></ConnectorServices>"
}

// signingDevice has one card and hands out job numbers.
func signingDevice(t testing.TB) *device {
	d := newDevice(t, directory("SignatureService 7.5.5 https://127.0.0.1/sign", "EventService 7.2.0 https://127.0.0.1/event"))
	d.script("GetCards", response("EventService/v7.2", "GetCards", "<Cards><Card><CardHandle>h</CardHandle><CardType>HSM-B</CardType>"+
		"<CertificateExpirationDate>2030-01-31+01:00</CertificateExpirationDate></Card></Cards>"))
	d.script("GetJobNumber", signatureResponse("GetJobNumber", "<JobNumber>ABC-123</JobNumber>"))
	return d
}

func envelope(body string) string {
	return `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body>` + body + `</S:Body></S:Envelope>`
}

func response(service, operation, children string) string {
	return envelope(fmt.Sprintf(`<%[1]sResponse xmlns="http://ws.gematik.de/conn/%s">%s</%[1]sResponse>`, operation, service, children))
}

func signatureResponse(operation, children string) string {
	return response("SignatureService/v7.5", operation, children)
}

func report(codes ...int) (traces string) {
	for _, code := range codes {
		traces += fmt.Sprintf("<Trace><Code>%d</Code><ErrorText>Fehler</ErrorText><Detail>Testperson</Detail></Trace>", code)
	}
	return "<Error>" + traces + "</Error>"
}

func fault(codes ...int) string {
	return envelope("<S:Fault><faultstring>Fehler</faultstring><detail>" + report(codes...) + "</detail></S:Fault>")
}
