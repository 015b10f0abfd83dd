package konnektor_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/konnektor"
)

func TestCardOperationsFollowTheSchemas(t *testing.T) {
	s := startSandbox(t, konnektorsim.Options{}, firstICCSN)
	client := connect(t, konnektor.Config{URL: s.URL()})
	card := must(client.FindCard(t.Context(), caller, ""))
	s.Fail(konnektorsim.PinLocked)
	if der := must(client.CardCertificate(t.Context(), caller, card)); !bytes.Equal(der, s.cards[0].Identity.Certificate()) {
		t.Error("that is not the card's certificate")
	}
	entered := make(chan error)
	go func() { entered <- client.VerifyPin(t.Context(), caller, card) }()
	testenv.Eventually(t, "the prompt", func() bool { return s.Prompts() == 1 })
	s.Fail(konnektorsim.Healthy)
	if err := <-entered; err != nil {
		t.Error(err)
	}
	s.Fail(konnektorsim.PinBlocked)
	if err := client.VerifyPin(t.Context(), caller, card); konnektor.CauseOf(err) != konnektor.CausePinBlocked {
		t.Errorf("blocked: %v", err)
	}
	testenv.CheckSOAP(t, s.recorded()...)
}

func TestWhatComesOfAPrompt(t *testing.T) {
	d := newDevice(t, directory("CardService 8.1.2 https://127.0.0.1/card"))
	for answer, want := range map[string]struct {
		cause konnektor.Cause
		text  string
	}{
		"<PinResult>REJECTED</PinResult><LeftTries>2</LeftTries>":           {konnektor.CausePinLocked, "tries left: 2"},
		"<PinResult>NOWBLOCKED</PinResult>":                                 {konnektor.CausePinBlocked, "blocked"},
		"<PinResult>TRANSPORT_PIN</PinResult>":                              {konnektor.CausePinBlocked, "transport PIN"},
		"<Status>" + report(4043) + "</Status><PinResult>ERROR</PinResult>": {konnektor.CausePinLocked, "4043"},
		"": {konnektor.CauseUnknown, "no known result"},
	} {
		d.script("VerifyPin", response("CardService/v8.1", "VerifyPin", answer))
		if err := d.client().VerifyPin(t.Context(), caller, konnektor.Card{}); konnektor.CauseOf(err) != want.cause || !strings.Contains(err.Error(), want.text) {
			t.Errorf("%s: %v", answer, err)
		}
	}
}

func TestACardWithoutAnECCCertificate(t *testing.T) {
	d := replay(t, "7.5", "ReadCardCertificate", "readcardcertificate")
	d.script("ReadCardCertificate", fault(4258), recorded(t, "readcardcertificate"))
	if got := must(cms.ParseCertificate(must(d.client().CardCertificate(t.Context(), caller, konnektor.Card{})))); got.CommonName != "Test Praxis Valid" {
		t.Errorf("got %+v", got)
	}
}

func TestAnotherCardIsToldFromNone(t *testing.T) {
	client := connect(t, konnektor.Config{URL: startSandbox(t, konnektorsim.Options{}, secondICCSN).URL()})
	_, err := client.FindCard(t.Context(), caller, firstICCSN)
	if other, ok := errors.AsType[*konnektor.OtherCardError](err); !ok || other.Found[0].ICCSN != secondICCSN || konnektor.CauseOf(err) != konnektor.CauseNoCard {
		t.Errorf("got %v", err)
	}
}
