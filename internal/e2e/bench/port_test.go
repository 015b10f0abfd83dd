package bench

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

// fetchAndDelete is one session of a practice system.
func fetchAndDelete(b *testing.B, addr string, want int) time.Duration {
	began := time.Now()
	c, err := e2e.DialPOP3(addr, sandbox.POP3User, sandbox.Password)
	if err != nil {
		b.Fatal(err)
	}
	defer c.Close()
	for _, entry := range c.Entries {
		if err = c.Retrieve(entry.Number, io.Discard, time.Minute); err == nil {
			err = c.Delete(entry.Number)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	if err := c.Quit(); err != nil || len(c.Entries) != want {
		b.Fatalf("%d of %d mails: %v", len(c.Entries), want, err)
	}
	return time.Since(began)
}

// 100 mails of 50 kB come from a module that takes 20 ms for each. The collector has begun on the same backlog.
func BenchmarkOriginalPort(b *testing.B) {
	const mails = 100
	fill := func(kim *kimsim.Server) {
		for i := range mails {
			kim.Deliver(sandbox.Practice, e2e.Letter(fmt.Sprint("Befund ", i), 50_000))
		}
	}
	var direct, relayed time.Duration
	for b.Loop() {
		network := e2e.Sandbox(b, sandbox.Options{})
		network.KIM.SetRetrDelay(20 * time.Millisecond)
		network.KIM.Fail(kimsim.SlowRetr)
		fill(network.KIM)
		direct += fetchAndDelete(b, strings.TrimPrefix(network.KIM.POP3URL(), "pop3://"), mails)
		fill(network.KIM)
		p := e2e.Serve(b, network, e2e.OriginalPort, "log.level = 'info'\nkim.follow_deletions = true",
			fmt.Sprintf("[[kim.logins]]\nuser = %q\npassword = %q", sandbox.POP3User, sandbox.Password))
		for network.KIM.Retrs() == mails {
			time.Sleep(time.Millisecond)
		}
		relayed += fetchAndDelete(b, p.Addrs["pop3_original"], mails)
		p.Kill()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(direct.Seconds()*1000/float64(b.N), "direct-ms")
	b.ReportMetric(relayed.Seconds()*1000/float64(b.N), "relayed-ms")
	b.ReportMetric(relayed.Seconds()/direct.Seconds(), "ratio")
}

func BenchmarkMemoryFor500MBOnTheOriginalPort(b *testing.B) {
	mail := mailOfSize(500e6)
	for b.Loop() {
		network := e2e.Sandbox(b, sandbox.Options{})
		network.KIM.Deliver(sandbox.Practice, mail)
		p := e2e.Serve(b, network, e2e.OriginalPort, "log.level = 'info'")
		fetchAndDelete(b, p.Addrs["pop3_original"], 1)
		reportPeakMemory(b, p)
		p.Kill()
	}
}
