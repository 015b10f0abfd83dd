package konnektor_test

import (
	"context"
	"fmt"
	"time"

	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/konnektor"
)

func Example() {
	device := startExampleDevice()
	defer device.Close()

	client, err := konnektor.New(konnektor.Config{URL: device.URL()})
	if err != nil {
		panic(err)
	}
	defer client.Close()
	ctx := context.Background()
	caller := konnektor.Context{Mandant: "M1", ClientSystem: "eeb", Workplace: "W1"}

	container, err := client.Sign(ctx, caller, "", konnektor.Document{Content: []byte("Guten Tag"), ShortText: "Gruß"})
	if err != nil {
		panic(err)
	}
	verification, err := client.VerifyDocument(ctx, caller, container)
	if err != nil {
		panic(err)
	}
	fmt.Println(verification.Result)
	// Output: VALID
}

func ExampleClient_PinStatus() {
	device := startExampleDevice()
	defer device.Close()
	client, _ := konnektor.New(konnektor.Config{URL: device.URL()})
	ctx := context.Background()
	caller := konnektor.Context{Mandant: "M1", ClientSystem: "eeb", Workplace: "W1"}

	card, err := client.FindCard(ctx, caller, "")
	if err != nil {
		panic(err)
	}
	status, err := client.PinStatus(ctx, caller, card)
	if err != nil {
		panic(err)
	}
	fmt.Println(card.Holder, card.ICCSN, status)
	// Output: Praxis am Markt 80276000000000000001 VERIFIED
}

func ExampleCauseOf() {
	device := startExampleDevice()
	defer device.Close()
	device.Fail(konnektorsim.PinLocked)
	client, _ := konnektor.New(konnektor.Config{URL: device.URL()})
	caller := konnektor.Context{Mandant: "M1", ClientSystem: "eeb", Workplace: "W1"}

	_, err := client.Sign(context.Background(), caller, "", konnektor.Document{Content: []byte("Guten Tag")})
	fmt.Println(konnektor.CauseOf(err), konnektor.Temporary(err))
	// Output: pin-locked true
}

// A real Konnektor is usually pinned by its certificate's fingerprint, and demands a client certificate.
func ExampleTLSOptions() {
	tlsConfig, err := konnektor.TLSOptions{
		Fingerprints:   []string{"sha256:9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08"},
		PKCS12File:     "client.p12",
		PKCS12Password: "from the Konnektor's export",
	}.Config()
	if err != nil {
		panic(err)
	}
	client, err := konnektor.New(konnektor.Config{URL: "https://192.0.2.10", TLS: tlsConfig, Timeout: time.Minute})
	if err != nil {
		panic(err)
	}
	defer client.Close()
}

// startExampleDevice stands in for a Konnektor with one practice card.
func startExampleDevice() *konnektorsim.Server {
	authority := must(pki.NewAuthority())
	card := konnektorsim.Card{ICCSN: "80276000000000000001", Identity: must(authority.Issue(pki.Subject{Name: "Praxis am Markt"}))}
	return must(konnektorsim.Start(konnektorsim.Options{Authority: authority, Cards: []konnektorsim.Card{card}}))
}
