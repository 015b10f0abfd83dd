package bench

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

func serveBeforeSink(b *testing.B) (p *e2e.Proxy, network *sandbox.Sandbox, sinkAddr string) {
	network, sinkAddr = e2e.Sandbox(b, sandbox.Options{}), startSink(b)
	return e2e.Serve(b, network, "log.level = 'info'\nkim.smtp = 'smtp://"+sinkAddr+"'"), network, sinkAddr
}

func BenchmarkRelay15MiB(b *testing.B) {
	p, _, sinkAddr := serveBeforeSink(b)
	mail := mailOfSize(15 << 20)
	timed := func(addr string) time.Duration {
		began := time.Now()
		send(b, addr, sandbox.Colleague, mail)
		return time.Since(began)
	}
	var direct, relayed time.Duration
	for b.Loop() {
		direct += timed(sinkAddr)
		relayed += timed(p.Addrs["smtp"])
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(direct.Seconds()*1000/float64(b.N), "direct-ms")
	b.ReportMetric(relayed.Seconds()*1000/float64(b.N), "relayed-ms")
	b.ReportMetric(float64(b.N*len(mail))/1e6/relayed.Seconds(), "MB/s")
}

// reportPeakMemory reports the most that the process has ever had resident.
func reportPeakMemory(b *testing.B, p *e2e.Proxy) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Pid))
	if err != nil {
		b.Skip("peak memory is read from Linux's /proc")
	}
	kiB, err := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 64)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(kiB/1024, "peak-MiB")
}

// The mail is relayed, collected, fetched with its structure, and appended.
func BenchmarkMemoryFor500MB(b *testing.B) {
	mail := mailOfSize(500e6)
	for b.Loop() {
		p, network, _ := serveBeforeSink(b)
		send(b, p.Addrs["smtp"], sandbox.Colleague, mail)
		network.KIM.Deliver(sandbox.Practice, mail)
		inbox := openInbox(b, p)
		testenv.Eventually(b, "the mail", func() bool { return strings.Contains(p.Output(), "mail stored") })
		inbox.say(nil, "a NOOP", "a OK")
		if size := inbox.say(nil, "a FETCH 1 (BODYSTRUCTURE BODY[])", "a OK"); size != int64(len(mail)) {
			b.Fatalf("fetched %d of %d bytes", size, len(mail))
		}
		inbox.say(nil, fmt.Sprintf("a APPEND Sent {%d}", len(mail)), "+")
		inbox.say(mail, "", "a OK")
		reportPeakMemory(b, p)
	}
}

func BenchmarkMemoryFor200IdleClients(b *testing.B) {
	const mails = 1000
	for b.Loop() {
		p, network, _ := serveBeforeSink(b)
		for i := range mails {
			network.KIM.Deliver(sandbox.Practice, mailOfSize(5000+80*i))
		}
		p.IMAP().AwaitInbox(mails)
		for range 200 {
			client := openInbox(b, p)
			client.say(nil, "a FETCH 1:* (FLAGS)", "a OK")
			client.say(nil, "a IDLE", "+")
		}
		reportPeakMemory(b, p)
	}
}
