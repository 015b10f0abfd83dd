package konnektor_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/konnektor"
)

func expectOffset(t *testing.T, client *konnektor.Client, want time.Duration) {
	t.Helper()
	if got, known := client.ClockOffset(); !known || (got-want).Abs() > time.Hour {
		t.Errorf("offset %v, known %v; want %v", got, known, want)
	}
}

func TestClockOffsetFollowsTheLatestDate(t *testing.T) {
	s := startSandbox(t, konnektorsim.Options{}, firstICCSN)
	client := connect(t, konnektor.Config{URL: s.URL()})
	if _, known := client.ClockOffset(); known {
		t.Error("known before any call")
	}
	for _, ahead := range []time.Duration{-60 * 24 * time.Hour, 25 * time.Hour, 0} {
		s.SetClock(ahead)
		must(client.Sign(t.Context(), caller, "", document))
		expectOffset(t, client, -ahead)
	}
}

func TestClockOffsetWithoutADate(t *testing.T) {
	for _, operation := range []string{"SignDocument", "VerifyDocument"} {
		d := replay(t, "7.4", "SignDocument", "signdocument-7.4-koco")
		then := time.Date(2021, 4, 1, 12, 0, 0, 0, time.UTC)
		d.script("VerifyDocument", response("SignatureService/v7.4", "VerifyDocument", "<VerificationResult><HighLevelResult>INVALID</HighLevelResult>"+
			"<TimestampType>SYSTEM_TIMESTAMP</TimestampType><Timestamp>"+then.Format(time.RFC3339)+"</Timestamp></VerificationResult>"))
		dateless := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header()["Date"] = nil
			d.ServeHTTP(w, r)
		}))
		defer dateless.Close()
		client := connect(t, konnektor.Config{URL: dateless.URL, TLS: trust(dateless)})
		must(client.Info(t.Context()))
		if _, known := client.ClockOffset(); known {
			t.Error("connector.sds alone told the time")
		}
		if operation == "SignDocument" {
			then = must(cms.Parse(must(client.Sign(t.Context(), caller, recordedICCSN, document)))).SigningTime
		} else {
			must(client.VerifyDocument(t.Context(), caller, nil))
		}
		expectOffset(t, client, time.Since(then))
	}
}
