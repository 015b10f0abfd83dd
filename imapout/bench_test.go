package imapout

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/store"
)

func BenchmarkBesideDovecot10000(b *testing.B)  { benchmarkBesideDovecot(b, 10_000) }
func BenchmarkBesideDovecot100000(b *testing.B) { benchmarkBesideDovecot(b, 100_000) }

// readingWork is what a client waits for in a large folder.
var readingWork = []struct{ name, command string }{
	{"ThunderbirdHeaders", "UID FETCH 1:* (UID RFC822.SIZE FLAGS BODY.PEEK[HEADER.FIELDS " +
		"(From To Cc Bcc Subject Date Message-ID Priority X-Priority References Newsgroups In-Reply-To Content-Type Reply-To)])"},
	{"HeadersWithReceived", "UID FETCH 1:* (UID FLAGS RFC822.SIZE INTERNALDATE BODY.PEEK[HEADER.FIELDS (From To Subject Date Received)])"},
	{"WholeHeaders", "UID FETCH 1:* (UID FLAGS RFC822.SIZE INTERNALDATE BODY.PEEK[HEADER])"},
	{"SearchSubject", "UID SEARCH SUBJECT 00004711"},
	{"SearchSender", "UID SEARCH FROM kasse47@"},
	{"SearchText", "UID SEARCH TEXT 00004711"},
	{"EnvelopesAndStructures", "FETCH 1:* (ENVELOPE BODYSTRUCTURE)"},
	{"Bodies", "FETCH 1:* BODY.PEEK[]"},
}

// benchmarkBesideDovecot gives us and Dovecot the same mails, and lets the two take turns at each work.
func benchmarkBesideDovecot(b *testing.B, count int) {
	dovecot, r := testenv.Dovecot(b, "mail_fsync = optimized"), newRig(b) // Dovecot's default
	load(b, must(r.account.Folder("INBOX")), count)
	address, _, _ := strings.Cut(user, "#")
	for n := range count {
		dovecot.Deliver(b, address, []byte(practiceMail(n)))
	}
	ours, theirs := r.login(), dial(b, dovecot.IMAP).login(user)
	for _, c := range []*client{ours, theirs} {
		c.includes("SELECT INBOX", fmt.Sprintf("* %d EXISTS", count))
	}
	for _, work := range readingWork {
		b.Run(work.name, func(b *testing.B) {
			var ourSize, theirSize int
			race(b, func() { ourSize = drain(b, ours, work.command) }, func() { theirSize = drain(b, theirs, work.command) })
			if strings.Contains(work.command, "SEARCH") {
				theirs.includes(work.command, ours.ok(work.command)[0]) // after its notes of progress
			} else if ourSize < theirSize*95/100 || theirSize < ourSize*95/100 { // They spell some things differently.
				b.Fatalf("we send %d bytes and Dovecot %d", ourSize, theirSize)
			}
		})
	}
	b.Run("TenClientsInTheInbox", func(b *testing.B) {
		inbox := func(int) string { return "INBOX" }
		const rounds = 2 // Dovecot needs long for each in a large Maildir.
		race(b, tenClients(b, r.addr, inbox, rounds), tenClients(b, dovecot.IMAP, inbox, rounds))
	})
	b.Run("TenClientsInTenFolders", func(b *testing.B) {
		own := func(client int) string { return fmt.Sprint("Platz", client) }
		const rounds = 50
		race(b, tenClients(b, r.addr, own, rounds), tenClients(b, dovecot.IMAP, own, rounds))
	})
}

// race reports the ratio of the first runs, which fill the caches, and after one more the medians.
func race(b *testing.B, ours, theirs func()) {
	firstRatio := timed(ours).Seconds() / timed(theirs).Seconds()
	ours()
	theirs()
	var ourTimes, theirTimes []time.Duration
	for b.Loop() {
		ourTimes, theirTimes = append(ourTimes, timed(ours)), append(theirTimes, timed(theirs))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(ourTimes)/1e6, "ms")
	b.ReportMetric(median(theirTimes)/1e6, "dovecot-ms")
	b.ReportMetric(median(ourTimes)/median(theirTimes), "ratio")
	b.ReportMetric(firstRatio, "first-ratio")
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

var appendedUID = regexp.MustCompile(`APPENDUID \d+ (\d+)`)

// tenClients connects them, and returns their work: all at once, each appends, flags, fetches and expunges a mail a round.
func tenClients(b *testing.B, addr string, folder func(client int) string, rounds int) func() {
	clients, mails := make([]*client, 10), make([]string, rounds)
	for i := range mails {
		mails[i] = practiceMail(i + 2)
	}
	for i := range clients {
		clients[i] = dial(b, addr).login(user)
		clients[i].ends("CREATE "+folder(i), "") // which may exist
		clients[i].ok("SELECT " + folder(i))
	}
	return func() {
		var running sync.WaitGroup
		for i, c := range clients {
			running.Go(func() {
				for _, mail := range mails {
					c.send("t APPEND " + folder(i) + " " + sent(mail) + "\r\n")
					_, status := c.finish()
					uid := appendedUID.FindStringSubmatch(status)[1]
					c.ok("UID STORE " + uid + ` +FLAGS (\Deleted)`)
					if got := c.ok("UID FETCH " + uid + " BODY.PEEK[]"); !strings.Contains(strings.Join(got, ""), mail) {
						b.Errorf("UID %s does not come back", uid)
					}
					c.ok("UID EXPUNGE " + uid)
				}
			})
		}
		running.Wait()
	}
}

func median(times []time.Duration) float64 {
	slices.Sort(times)
	return float64(times[(len(times)-1)/2]+times[len(times)/2]) / 2
}

var drainBuffer = make([]byte, 1<<20)

// drain runs a command and looks at nothing but the last line that has arrived.
func drain(b *testing.B, c *client, command string) (size int) {
	const tag, tail = "drained", 200
	succeed(b, c.conn.SetDeadline(time.Now().Add(10*patience)))
	must(io.WriteString(c.conn, tag+" "+command+"\r\n"))
	for kept := 0; ; {
		n := must(c.conn.Read(drainBuffer[kept:]))
		size += n
		kept = copy(drainBuffer, drainBuffer[max(0, kept+n-tail):kept+n])
		if _, status, done := bytes.Cut(drainBuffer[:kept], []byte("\n"+tag+" ")); done && bytes.HasSuffix(status, []byte("\n")) {
			if !bytes.HasPrefix(status, []byte("OK")) {
				b.Fatalf("%s: %s", command, status)
			}
			return size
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
