package imapout

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/store"
)

func BenchmarkFetch10000(b *testing.B)  { benchmarkFetch(b, 10_000) }
func BenchmarkFetch100000(b *testing.B) { benchmarkFetch(b, 100_000) }

// benchmarkFetch gives us and Dovecot the same mails, warms both, and then lets them take turns.
// It reports the medians of their times.
func benchmarkFetch(b *testing.B, count int) {
	dovecot, r := testenv.Dovecot(b), newRig(b)
	load(b, must(r.account.Folder("INBOX")), count)
	address, _, _ := strings.Cut(user, "#")
	for n := range count {
		dovecot.Deliver(b, address, []byte(practiceMail(n)))
	}
	ours, theirs := r.login(), dial(b, dovecot.IMAP).login(user)
	for _, c := range []*client{ours, theirs} {
		if got := c.ok("SELECT INBOX"); !slices.Contains(got, fmt.Sprintf("* %d EXISTS", count)) {
			b.Fatalf("SELECT gives %q", got)
		}
	}
	for _, work := range []struct{ name, items string }{
		{"EnvelopesAndStructures", "(ENVELOPE BODYSTRUCTURE)"},
		{"Bodies", "BODY.PEEK[]"},
		{"HeaderFields", "(UID RFC822.SIZE FLAGS BODY.PEEK[HEADER.FIELDS (From To Cc Subject Date Message-ID References Content-Type)])"},
	} {
		b.Run(work.name, func(b *testing.B) { race(b, ours, theirs, "FETCH 1:* "+work.items, count) })
	}
}

func race(b *testing.B, ours, theirs *client, command string, count int) {
	const warmUps = 2
	for range warmUps {
		_, ourSize := drain(b, ours, command)
		// The two spell some things differently, but must send about the same.
		if _, theirSize := drain(b, theirs, command); ourSize < theirSize*95/100 || theirSize < ourSize*95/100 {
			b.Fatalf("we send %d bytes and Dovecot %d", ourSize, theirSize)
		}
	}
	var ourTimes, theirTimes []time.Duration
	for b.Loop() {
		ourTime, _ := drain(b, ours, command)
		theirTime, _ := drain(b, theirs, command)
		ourTimes, theirTimes = append(ourTimes, ourTime), append(theirTimes, theirTime)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(ourTimes)/float64(count), "ns/mail")
	b.ReportMetric(median(theirTimes)/float64(count), "dovecot-ns/mail")
	b.ReportMetric(median(ourTimes)/median(theirTimes), "ratio")
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return float64(times[(len(times)-1)/2]+times[len(times)/2]) / 2
}

var drainBuffer = make([]byte, 1<<20)

// drain runs a command and looks at nothing but the last line that has arrived.
func drain(b *testing.B, c *client, command string) (elapsed time.Duration, size int) {
	const tag, tail = "drained", 200
	start := time.Now()
	succeed(b, c.conn.SetDeadline(start.Add(10*patience)))
	must(io.WriteString(c.conn, tag+" "+command+"\r\n"))
	for kept := 0; ; {
		n := must(c.conn.Read(drainBuffer[kept:]))
		size += n
		kept = copy(drainBuffer, drainBuffer[max(0, kept+n-tail):kept+n])
		if _, status, done := bytes.Cut(drainBuffer[:kept], []byte("\n"+tag+" ")); done && bytes.HasSuffix(status, []byte("\n")) {
			if !bytes.HasPrefix(status, []byte("OK")) {
				b.Fatalf("%s: %s", command, status)
			}
			return time.Since(start), size
		}
	}
}

func load(t testing.TB, folder *store.Folder, count int) {
	t.Helper()
	succeed(t, folder.Load(func(yield func(io.Reader) bool) {
		for n := 0; n < count && yield(strings.NewReader(practiceMail(n))); n++ {
		}
	}))
}
