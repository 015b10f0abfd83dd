package bench

import (
	"bytes"
	"database/sql"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/store"
	. "eeb-proxy/internal/store/storetest"
	"eeb-proxy/policy"
)

// fillAsCollected puts mail into the store and at KIM, as if the proxy had collected it. That would take an hour.
func fillAsCollected(b *testing.B, p *e2e.Proxy, network *sandbox.Sandbox, count int) {
	mail := func(n int) []byte { return e2e.Letter(fmt.Sprint("Brief ", n), 2400) }
	s := Open(b, p.DataDir())
	inbox := Must(Must(s.Account(policy.ParseLogin(sandbox.POP3User).Key(), nil)).Folder(store.InboxName))
	Succeed(b, inbox.Load(func(yield func(io.Reader) bool) {
		for n := 0; n < count && yield(bytes.NewReader(mail(n))); n++ {
			network.KIM.Deliver(sandbox.Practice, []byte("Subject: never fetched\r\n\r\n"))
		}
	}))
	Succeed(b, s.Close())

	db := Must(sql.Open("sqlite", filepath.Join(p.DataDir(), "index.db")))
	defer db.Close()
	tx := Must(db.Begin())
	insert := Must(tx.Prepare(`INSERT INTO sources (id, account, upstream_id, digest, name_digest, collected_at, retry, verdict)
		VALUES (?, 1, ?, randomblob(16), randomblob(16), ?, 0, '')`))
	for n, id := range slices.Collect(maps.Keys(network.KIM.Mails(sandbox.Practice))) {
		Must(insert.Exec(n+1, id, time.Now().UnixNano()))
	}
	Must(tx.Exec("UPDATE messages SET source = file"))
	Succeed(b, tx.Commit())
}

// cost is what a process has used so far.
type cost struct{ cpuSeconds, kiBRead, kiBWritten float64 }

func costOf(b *testing.B, pid int) cost {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		b.Skip("the cost is read from Linux's /proc")
	}
	number := func(text string) float64 { return Must(strconv.ParseFloat(text, 64)) }
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')'):]))
	chars := regexp.MustCompile(`rchar: (\d+)\nwchar: (\d+)`).FindStringSubmatch(string(Must(os.ReadFile(fmt.Sprintf("/proc/%d/io", pid)))))
	const userTime, systemTime, ticksPerSecond = 12, 13, 100
	return cost{(number(fields[userTime]) + number(fields[systemTime])) / ticksPerSecond, number(chars[1]) / 1024, number(chars[2]) / 1024}
}

// One client waits in IDLE, and KIM still lists all mail. Bytes are those of files and sockets together.
func BenchmarkIdleMinuteWith100000Mails(b *testing.B) {
	network := e2e.Sandbox(b, sandbox.Options{})
	p := e2e.Configure(b, network, "log.level = 'info'\nkim.poll = '60s'")
	fillAsCollected(b, p, network, 100_000)
	p.Start()
	openInbox(b, p).say(nil, "a IDLE", "+")
	time.Sleep(90 * time.Second) // the first listing, and the first turn of each chore

	before := costOf(b, p.Pid)
	for b.Loop() {
		time.Sleep(time.Minute)
	}
	after, minutes := costOf(b, p.Pid), float64(b.N)
	if strings.Contains(p.Output(), "mail stored") {
		b.Fatal("the proxy was not idle")
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric((after.cpuSeconds-before.cpuSeconds)/minutes, "CPU-s/min")
	b.ReportMetric((after.kiBRead-before.kiBRead)/minutes, "read-KiB/min")
	b.ReportMetric((after.kiBWritten-before.kiBWritten)/minutes, "written-KiB/min")
}
