package smtpin_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"net/smtp"

	"eeb-proxy/smtpin"
)

// A server that passes ordinary mail to the client module. To have drafts
// become requests, set Requester to a *transform.Outbound.
func Example() {
	server := smtpin.New(smtpin.Options{
		Upstream:     smtpin.Endpoint{URL: "smtp://127.0.0.1:0"}, // Nothing can listen there.
		InsecureAuth: true,                                       // We listen on loopback only.
	})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() { _ = server.Serve(listener) }()
	defer func() { _ = server.Shutdown(context.Background()) }()

	const from = "praxis@test.kim.telematik-test"
	login := smtp.PlainAuth("", from+"#mail.test.kim.telematik-test:465#M1#eeb#W1", "secret", "127.0.0.1")
	err = smtp.SendMail(listener.Addr().String(), login, from, []string{from}, []byte("Subject: Test\r\n\r\n"))
	fmt.Printf("%.3s means that the client module is not running.\n", err)
	// Output: 454 means that the client module is not running.
}
