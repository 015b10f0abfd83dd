package konnektor_test

import (
	"testing"
	"time"

	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/konnektor"
)

func TestAStaleOCSPResponseIsCheckedAsOfTheSigningTime(t *testing.T) {
	s := startSandbox(t, konnektorsim.Options{}, firstICCSN)
	client := must(konnektor.New(konnektor.Config{URL: s.URL()}))
	signedAt := time.Now().Add(-time.Minute).Truncate(time.Second)
	container := must(s.cards[0].Identity.Sign([]byte("eEB"), pki.SignOptions{Time: signedAt}))
	for failure, want := range map[konnektorsim.Failure]konnektor.Result{
		konnektorsim.Healthy: konnektor.Valid, konnektorsim.OCSPDown: konnektor.Inconclusive, konnektorsim.StaleOCSP: konnektor.Valid,
	} {
		s.Fail(failure)
		got := must(client.VerifyDocument(t.Context(), caller, container))
		if got.Result != want || got.Time.Equal(signedAt) != (failure == konnektorsim.StaleOCSP) {
			t.Errorf("%q: got %+v", failure, got)
		}
	}
}
