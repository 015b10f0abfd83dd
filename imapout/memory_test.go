package imapout

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"testing"
	"time"
)

// reportPeakMemory samples what the Go runtime holds, for server and client together, while work runs.
// SQLite's page caches, 10 MiB at most, and the program's code come on top.
func reportPeakMemory(b *testing.B, work func()) {
	debug.FreeOSMemory()
	var peak uint64
	sample := func() {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		peak = max(peak, stats.Sys-stats.HeapReleased)
	}
	ctx, stop := context.WithCancel(b.Context())
	var sampler sync.WaitGroup
	sampler.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			sample()
		}
	})
	work()
	stop()
	sampler.Wait()
	sample()
	b.ReportMetric(float64(peak)/(1<<20), "peak-MiB")
}

func BenchmarkMemoryLargeMail(b *testing.B) {
	const (
		header = "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Transfer-Encoding: base64\r\n\r\n"
		blocks = 1000
	)
	block := strings.Repeat(strings.Repeat("QUJD", 19)+"\r\n", 6411) // 500 kB
	c := newRig(b).inbox()
	reportPeakMemory(b, func() {
		for b.Loop() {
			c.send(fmt.Sprintf("t APPEND INBOX {%d+}\r\n%s", len(header)+blocks*len(block), header))
			for range blocks {
				must(io.WriteString(c.conn, block))
			}
			c.send("\r\n")
			c.hears("* ", "t OK")
			if _, size := drain(b, c, "FETCH * (BODYSTRUCTURE BODY.PEEK[] BINARY.PEEK[1])"); size < blocks*len(block)*17/10 {
				b.Fatalf("got %d bytes", size)
			}
		}
	})
}

func BenchmarkMemoryIdleClients(b *testing.B) {
	r := newRig(b)
	load(b, must(r.account.Folder("INBOX")), 10_000)
	reportPeakMemory(b, func() {
		clients := make([]*client, 200)
		for i := range clients {
			clients[i] = r.inbox()
			clients[i].send("t IDLE\r\n")
			clients[i].hears("+ ")
		}
		for n := 0; b.Loop(); n++ {
			r.deliver(practiceMail(n))
			for _, c := range clients {
				c.hears(fmt.Sprintf("* %d EXISTS", 10_001+n))
			}
		}
	})
}
