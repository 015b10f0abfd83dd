package upgrade

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/kimsim"
)

// manySources makes the migration larger than SQLite's cache, so that parts of it reach the disk before its end.
const manySources = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4000)
	INSERT INTO sources (account, upstream_id, digest, collected_at, retry, verdict)
	SELECT 1, format('%0700d', i), randomblob(32), i, 0, '' FROM n`

// summary is what both formats must say alike. File 1 is the template, which an upgrade renews.
const summary = `SELECT (SELECT count(*) || ' ' || sum(collected_at % 1000) FROM sources) || ' ' ||
	(SELECT group_concat(concat_ws(',', folder, uid, file, flags, source)) FROM messages WHERE file BETWEEN 2 AND 4)`

func TestKillsDuringTheMigrationLoseNothing(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	network.KIM.Fail(kimsim.Down)
	var p *e2e.Proxy
	var before string
	// On a busy machine a kill may come too late. Then it has to be tried on a new copy.
	for hits, tries, format := 0, 0, ""; hits < 3; tries++ {
		if tries == 20 {
			t.Fatal("no kill hits the migration")
		}
		if format != "1" {
			p = e2e.Configure(t, network)
			copyStore(t, "format-1", p.DataDir(), manySources)
			before = query(t, p.DataDir(), summary)
		}
		killAtLogSize(t, p, int64(1+hits)<<20)
		p.CheckStore()
		if format = query(t, p.DataDir(), "PRAGMA user_version"); format == "1" {
			hits++
		}
		if after := query(t, p.DataDir(), summary); after != before {
			t.Fatalf("format %s holds %s, in place of %s", format, after, before)
		}
	}
	p.Start()
	p.Stop()
	if after := query(t, p.DataDir(), summary); after != before || query(t, p.DataDir(), "PRAGMA user_version") == "1" {
		t.Errorf("after the migration, the store holds %s in place of %s", after, before)
	}
	p.CheckStore()
}

// killAtLogSize starts the proxy, and kills it once it has written so much to the index's log.
func killAtLogSize(t *testing.T, p *e2e.Proxy, size int64) {
	t.Helper()
	process := e2e.Spawn(t, p.Dir, "serve", "--config", "config.toml")
	defer process.Kill()
	for deadline := time.Now().Add(time.Minute); !strings.Contains(process.Output(), "msg=ready"); time.Sleep(200 * time.Microsecond) {
		if log, err := os.Stat(filepath.Join(p.DataDir(), "index.db-wal")); err == nil && log.Size() >= size {
			return
		} else if time.Now().After(deadline) {
			t.Fatal("the proxy does not start")
		}
	}
}
