package konnektor_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/konnektor"
)

func TestBadURL(t *testing.T) {
	for _, url := range []string{"", "127.0.0.1", "ftp://127.0.0.1", "https://", "https://user:geheim@127.0.0.1", "https://user:geheim@127.0.0.1:x"} {
		if _, err := konnektor.New(konnektor.Config{URL: url}); err == nil || strings.Contains(err.Error(), "geheim") {
			t.Errorf("%q: %v", url, err)
		}
	}
}

func TestURLSpellings(t *testing.T) {
	for suffix, want := range map[string]string{
		"": "/connector.sds", "/": "/connector.sds", "/connector.sds": "/connector.sds", "/kon1": "/kon1/connector.sds", "/kon1/": "/kon1/connector.sds",
	} {
		d := signingDevice(t)
		must(connect(t, konnektor.Config{URL: " " + d.server.URL + suffix + "\n", TLS: trust(d.server)}).Info(t.Context()))
		if !slices.Equal(d.seen(), []string{want}) {
			t.Errorf("%q: called %v", suffix, d.seen())
		}
	}
}

func TestNewestKnownVersionIsChosen(t *testing.T) {
	var services []string
	for _, version := range []string{"7.4.2", "7.5.10", "8.0.0", "7.6.0", "7.5.9", "x", "7"} {
		services = append(services, "SignatureService "+version+" https://127.0.0.1/sign")
	}
	client := newDevice(t, directory(services...)).client()
	if got := must(client.Info(t.Context())).Services; !slices.Equal(got, []konnektor.Service{{"SignatureService", "7.5.10"}}) {
		t.Errorf("got %v", got)
	}
	if _, err := client.Cards(t.Context(), caller); err == nil || !strings.Contains(err.Error(), "EventService 7.2") {
		t.Errorf("missing service: %v", err)
	}
}

func TestWhereCallsGo(t *testing.T) {
	services := signingDevice(t)
	services.script("VerifyDocument", validResponse)
	plain := httptest.NewServer(services)
	defer plain.Close()

	for name, test := range map[string]struct {
		start      func(http.Handler) *httptest.Server
		locations  string
		advertised bool
		reached    bool
	}{
		"advertised host is ignored":       {httptest.NewTLSServer, services.server.URL, false, false},
		"advertised host is followed":      {httptest.NewTLSServer, services.server.URL, true, true},
		"plain endpoint behind TLS":        {httptest.NewTLSServer, "plain:" + plain.URL, true, false},
		"plain location in a TLS endpoint": {httptest.NewTLSServer, plain.URL, true, false},
		"plain directory, TLS services":    {httptest.NewServer, services.server.URL, false, true},
	} {
		t.Run(name, func(t *testing.T) {
			front := test.start(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				_, _ = io.WriteString(w, directory("SignatureService 7.5.5 "+test.locations+"/sign"))
			}))
			defer front.Close()
			client := connect(t, konnektor.Config{URL: front.URL, TLS: trust(services.server), AdvertisedHosts: test.advertised})
			if _, err := client.VerifyDocument(t.Context(), caller, nil); (err == nil) != test.reached {
				t.Errorf("reached should be %v: %v", test.reached, err)
			}
		})
	}
}

func TestHTTPStatus(t *testing.T) {
	for status, want := range map[int]konnektor.Cause{
		http.StatusForbidden:          konnektor.CauseAccess,
		http.StatusServiceUnavailable: konnektor.CauseBusy,
		http.StatusBadGateway:         konnektor.CauseUnreachable,
		http.StatusNotFound:           konnektor.CauseUnknown,
		http.StatusTemporaryRedirect:  konnektor.CauseUnknown,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/elsewhere" {
				t.Error("a redirect was followed")
			}
			http.Redirect(w, r, "/elsewhere", status)
		}))
		_, err := connect(t, konnektor.Config{URL: server.URL}).Info(t.Context())
		if err == nil || konnektor.CauseOf(err) != want || !strings.Contains(err.Error(), http.StatusText(status)) {
			t.Errorf("%d: %v (%s)", status, err, konnektor.CauseOf(err))
		}
		server.Close()
	}
}

func TestDirectoryIsReadAgainAfterAnUpdate(t *testing.T) {
	for name, before := range map[string][]string{"HTTP 404": nil, "syntax fault": {fault(4000)}} {
		d := signingDevice(t)
		client := d.client()
		d.script("VerifyDocument", before...)
		if _, err := client.VerifyDocument(t.Context(), caller, nil); err == nil {
			t.Fatalf("%s passed", name)
		}
		d.script("", directory("SignatureService 7.5.6 https://127.0.0.1/moved"))
		d.script("VerifyDocument", validResponse)
		must(client.VerifyDocument(t.Context(), caller, nil))
		if want := []string{"/connector.sds", "/sign", "/connector.sds", "/moved"}; !slices.Equal(d.seen(), want) {
			t.Errorf("%s: called %v", name, d.seen())
		}
	}
}
