package konnektor_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/konnektor"
)

const (
	rolePractice = "1.2.276.0.76.4.50"
	firstICCSN   = "80276000000000000001"
	secondICCSN  = "80276000000000000002"
)

type sandbox struct {
	*konnektorsim.Server
	authority *pki.Authority
	cards     []konnektorsim.Card

	mu       sync.Mutex
	messages [][]byte
}

// startSandbox inserts a card for each ICCSN, with that as the holder's name.
func startSandbox(t testing.TB, options konnektorsim.Options, iccsns ...string) *sandbox {
	s := &sandbox{authority: must(pki.NewAuthority())}
	for _, iccsn := range iccsns {
		s.cards = append(s.cards, konnektorsim.Card{ICCSN: iccsn, Identity: must(s.authority.Issue(pki.Subject{Name: iccsn, Role: rolePractice}))})
	}
	options.Authority, options.Cards, options.Context = s.authority, s.cards, caller
	options.Record = func(message []byte) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.messages = append(s.messages, message)
	}
	s.Server = must(konnektorsim.Start(options))
	t.Cleanup(func() { s.Close() })
	return s
}

func (s *sandbox) recorded() [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.messages)
}

func (s *sandbox) saw(text string) bool {
	return bytes.Contains(bytes.Join(s.recorded(), nil), []byte(text))
}

func TestEveryOperationInEveryVersion(t *testing.T) {
	for _, test := range []struct {
		version               string
		setting               *bool
		crypt, revocationInfo bool
	}{
		{"7.4.0", nil, false, false},
		{"7.4.2", new(true), true, true},
		{"7.5.5", nil, true, false},
		{"7.5.6", nil, true, true},
	} {
		t.Run(test.version, func(t *testing.T) {
			t.Parallel()
			s := startSandbox(t, konnektorsim.Options{SignatureVersions: []string{test.version}}, firstICCSN)
			client, ctx := connect(t, konnektor.Config{URL: s.URL(), RevocationInfo: test.setting}), t.Context()

			if status := must(client.PinStatus(ctx, caller, must(client.FindCard(ctx, caller, "")))); status != konnektor.PinVerified {
				t.Errorf("PIN status %q", status)
			}
			container := must(client.Sign(ctx, caller, "", document))
			signed := must(s.authority.Verify(container))
			if !bytes.Equal(signed.Content, document.Content) {
				t.Errorf("signed %q", signed.Content)
			}
			if s.saw("<Crypt>RSA_ECC<") != test.crypt || s.saw("<IncludeRevocationInfo>true<") != test.revocationInfo {
				t.Errorf("want Crypt %v and revocation info %v", test.crypt, test.revocationInfo)
			}
			if got := must(client.VerifyDocument(ctx, caller, container)); got.Result != konnektor.Valid {
				t.Errorf("document: %+v", got)
			}
			if got := must(client.VerifyCertificate(ctx, caller, signed.Signer.DER, time.Now())); got.Result != konnektor.Valid || !slices.Equal(got.Roles, []string{rolePractice}) {
				t.Errorf("certificate: %+v", got)
			}
			testenv.CheckSOAP(t, s.recorded()...)
		})
	}
}

func TestRevocationInfoCanBeSwitchedOff(t *testing.T) {
	s := startSandbox(t, konnektorsim.Options{}, firstICCSN)
	must(connect(t, konnektor.Config{URL: s.URL(), RevocationInfo: new(false)}).Sign(t.Context(), caller, "", document))
	if !s.saw("<IncludeRevocationInfo>false<") {
		t.Error("the setting was ignored")
	}
}

func TestWarmSigningAndStaleHandle(t *testing.T) {
	s := startSandbox(t, konnektorsim.Options{}, firstICCSN)
	var calls []string
	client := connect(t, konnektor.Config{URL: s.URL(), OnCall: func(operation string, _ time.Duration, err error) {
		if err != nil {
			operation += "!"
		}
		calls = append(calls, operation)
	}})
	expect := func(want string) {
		t.Helper()
		calls = nil
		before := s.Calls()
		must(client.Sign(t.Context(), caller, "", document))
		if got := strings.Join(calls, " "); got != want || s.Calls()-before != len(calls) {
			t.Errorf("the device saw %d calls; reported: %s", s.Calls()-before, got)
		}
	}
	expect("connector.sds GetCards GetJobNumber SignDocument")
	expect("GetJobNumber SignDocument")
	s.ReinsertCards()
	expect("GetJobNumber SignDocument! GetCards GetJobNumber SignDocument")
	expect("GetJobNumber SignDocument")
}

func TestCardChoice(t *testing.T) {
	s := startSandbox(t, konnektorsim.Options{}, firstICCSN, secondICCSN)
	client := connect(t, konnektor.Config{URL: s.URL()})
	var signers sync.WaitGroup
	for _, iccsn := range slices.Repeat([]string{firstICCSN, secondICCSN, "80276 00000 00000 00002"}, 3) {
		signers.Go(func() {
			signed := must(s.authority.Verify(must(client.Sign(t.Context(), caller, iccsn, document))))
			if signed.Signer.CommonName != strings.ReplaceAll(iccsn, " ", "") {
				t.Errorf("card %s signed for %s", signed.Signer.CommonName, iccsn)
			}
		})
	}
	signers.Wait()
	for iccsn, want := range map[string]error{"": konnektor.ErrSeveralCards, "80276000000000000003": konnektor.ErrNoCard} {
		if _, err := client.Sign(t.Context(), caller, iccsn, document); !errors.Is(err, want) || !strings.Contains(err.Error(), secondICCSN) {
			t.Errorf("%q: %v", iccsn, err)
		}
	}
}

func TestFailuresAndRecovery(t *testing.T) {
	s := startSandbox(t, konnektorsim.Options{}, firstICCSN)
	client := connect(t, konnektor.Config{URL: s.URL()})
	for failure, want := range map[konnektorsim.Failure]konnektor.Cause{
		konnektorsim.Down:       konnektor.CauseUnreachable,
		konnektorsim.PinLocked:  konnektor.CausePinLocked,
		konnektorsim.PinBlocked: konnektor.CausePinBlocked,
		konnektorsim.CardPulled: konnektor.CauseNoCard,
		konnektorsim.Offline:    konnektor.CauseOffline,
	} {
		s.Fail(failure)
		if _, err := client.Sign(t.Context(), caller, "", document); konnektor.CauseOf(err) != want {
			t.Errorf("%s: %v", failure, err)
		}
		s.Fail(konnektorsim.Healthy)
		if _, err := client.Sign(t.Context(), caller, "", document); err != nil {
			t.Errorf("after %s: %v", failure, err)
		}
	}
	if _, err := client.Cards(t.Context(), konnektor.Context{Mandant: "M2"}); konnektor.CauseOf(err) != konnektor.CauseContext {
		t.Errorf("another Mandant: %v", err)
	}

	s.Fail(konnektorsim.Stalled)
	_, err := connect(t, konnektor.Config{URL: s.URL(), Timeout: 50 * time.Millisecond}).Info(t.Context())
	if !errors.Is(err, context.DeadlineExceeded) || !konnektor.Temporary(err) {
		t.Errorf("stalled: %v", err)
	}
}

func TestTLSAndBasicAuth(t *testing.T) {
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"konnektor.konlan"}, time.Hour)
	identity := must(tls.X509KeyPair(must(certPEM, err), keyPEM))
	s := startSandbox(t, konnektorsim.Options{TLS: &tls.Config{Certificates: []tls.Certificate{identity}}, Username: "eeb", Password: "geheim"}, firstICCSN)
	pinned := func(der []byte) *tls.Config {
		return must(konnektor.TLSOptions{Fingerprints: []string{tlsconf.Fingerprint(der)}}.Config())
	}
	right := pinned(identity.Certificate[0])
	must(connect(t, konnektor.Config{URL: s.URL(), TLS: right, Username: "eeb", Password: "geheim"}).Sign(t.Context(), caller, "", document))

	for name, test := range map[string]struct {
		tls  *tls.Config
		want konnektor.Cause
	}{
		"wrong password": {right, konnektor.CauseAccess},
		"wrong pin":      {pinned(nil), konnektor.CauseTLS},
		"no pin":         {nil, konnektor.CauseTLS},
	} {
		_, err := connect(t, konnektor.Config{URL: s.URL(), TLS: test.tls, Username: "eeb", Password: "falsch"}).Info(t.Context())
		if konnektor.CauseOf(err) != test.want || konnektor.Temporary(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// BenchmarkVerifyDocument measures the client with a device that costs next to nothing.
func BenchmarkVerifyDocument(b *testing.B) {
	d := signingDevice(b)
	d.script("VerifyDocument", validResponse)
	client, container := d.client(), make([]byte, 9000)
	for b.Loop() {
		must(client.VerifyDocument(b.Context(), caller, container))
	}
}
