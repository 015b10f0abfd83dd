package ops

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/konnektorsim"
)

func TestNothingIsPurgedUntilTheClockIsKnownToBeRight(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	w := serve(t, network, savedLogin, e2e.OriginalPort, "retention = {trash_days = 30, junk_days = 30}\nkim.delete_after_days = 30")
	w.Request(e2e.DraftFor(insurersim.Insured))
	w.IMAP().AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Status == "valid" })
	w.Originals(false) // Age spares what the practice system has not fetched.
	for _, folder := range []string{"Trash", "Junk", "Archive"} {
		w.save(folder, e2e.Letter(folder, 500))
	}
	held := func() string {
		client, originals := w.IMAP(), must(w.POP3("pop3_original"))
		defer originals.Close()
		return fmt.Sprintf("journal %d, Trash %d, Junk %d, Archive %d, originals %t, at KIM %t",
			strings.Count(w.Command("requests", "--json").Stdout, "sent_at"), len(client.Mails("Trash")), len(client.Mails("Junk")),
			len(client.Mails("Archive")), len(originals.Entries) > 0, network.KIM.Count(sandbox.Practice) > 0)
	}
	expectAllHeld := func(when string) {
		t.Helper()
		time.Sleep(3 * time.Second) // three rounds
		if got := held(); got != "journal 1, Trash 1, Junk 1, Archive 1, originals true, at KIM true" {
			t.Fatalf("%s: %s", when, got)
		}
	}
	w.Stop()
	w.Start() // which finds the mail in Trash and Junk
	expectAllHeld("on the first day")
	w.Stop()

	// This is how the store looks to a proxy whose clock has jumped ahead.
	const jump = 100 * day
	w.alter("UPDATE requests SET sent_at = ?", ago(jump))
	w.alter("UPDATE sources SET collected_at = ?1, offered_at = ?1", ago(jump))
	w.alter("UPDATE discarded SET since = ?", time.Now().Add(-jump).Unix())
	network.Konnektor.SetClock(-jump)
	network.Konnektor.Fail(konnektorsim.Down)
	w.Start()
	expectAllHeld("before the clocks are compared")
	network.Konnektor.Fail(konnektorsim.Healthy)
	w.Await("msg=fault check=clock")
	expectAllHeld("with a wrong clock")

	network.Konnektor.SetClock(0)
	testenv.Eventually(t, "the purge", func() bool { return held() == "journal 0, Trash 0, Junk 0, Archive 1, originals false, at KIM false" })
	w.CheckStore()
}
