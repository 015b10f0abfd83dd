package vzd_test

import (
	"context"
	"errors"
	"fmt"

	"eeb-proxy/internal/sandbox/vzdsim"
	"eeb-proxy/vzd"
)

// startDirectory stands in for a Konnektor, whose URL is like ldaps://konnektor:636.
func startDirectory() (url string, stop func()) {
	server, err := vzdsim.Start(vzdsim.Options{Entries: []vzdsim.Entry{
		vzdsim.InsurerEntry("Musterkasse Nord", "109999994", "nord@test.kim.telematik-test"),
		vzdsim.InsurerEntry("Musterkasse Süd", "109999983", "sued@test.kim.telematik-test"),
	}})
	if err != nil {
		panic(err)
	}
	return server.URL(), func() { _ = server.Close() }
}

func ExampleClient_ByIK() {
	url, stop := startDirectory()
	defer stop()

	client, err := vzd.New(vzd.Config{URL: url})
	if err != nil {
		panic(err)
	}
	defer client.Close()
	switch insurer, err := client.ByIK(context.Background(), "109999994"); {
	case err == nil:
		fmt.Println(insurer.Name, insurer.Address)
	case errors.Is(err, vzd.ErrNotFound), errors.Is(err, vzd.ErrNoAddress):
		fmt.Println("no request is possible")
	default:
		fmt.Println(err)
	}
	// Output: Musterkasse Nord nord@test.kim.telematik-test
}

func ExampleClient_ByName() {
	url, stop := startDirectory()
	defer stop()

	client, err := vzd.New(vzd.Config{URL: url})
	if err != nil {
		panic(err)
	}
	defer client.Close()
	if insurer, err := client.ByName(context.Background(), "sued musterkasse"); err == nil {
		fmt.Println("found:", insurer.Name)
	}
	_, err = client.ByName(context.Background(), "Musterkasse")
	if several, ok := errors.AsType[*vzd.AmbiguousError](err); ok {
		for _, candidate := range several.Candidates {
			fmt.Println("candidate:", candidate.Name, candidate.IKs)
		}
	}
	// Output:
	// found: Musterkasse Süd
	// candidate: Musterkasse Nord [109999994]
	// candidate: Musterkasse Süd [109999983]
}
