package salvage

import (
	"database/sql"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	_ "modernc.org/sqlite"
)

var samples = []any{nil, int64(0), int64(1), int64(-129), int64(1) << 40, int64(-1) << 63, 1.5, "", []byte{}, "Müller", strings.Repeat("long", 3000)}

// sampleDatabase is written by SQLite.
func sampleDatabase(t testing.TB) string {
	path := filepath.Join(t.TempDir(), "sample.db")
	db, err := sql.Open("sqlite", path)
	if err == nil {
		defer db.Close()
		_, err = db.Exec("CREATE TABLE t (v); CREATE INDEX i ON t (v)")
	}
	for i := 0; err == nil && i < len(samples); i++ {
		_, err = db.Exec("INSERT INTO t VALUES (?)", samples[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t testing.TB, path string) (table, index *Tree) {
	f, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	table = &Tree{Name: "t", HasIDs: true, Fits: func(row Row) bool { return len(row.Values) == 1 }}
	index = &Tree{Name: "i", Fits: func(row Row) bool { return len(row.Values) == 2 }}
	f.Read([]*Tree{table, index})
	return table, index
}

func TestValuesAreReadAsSQLiteWroteThem(t *testing.T) {
	table, index := read(t, sampleDatabase(t))
	if table.Broken || index.Broken || len(table.Rows) != len(samples) || len(index.Rows) != len(samples) {
		t.Fatalf("%d rows and %d entries", len(table.Rows), len(index.Rows))
	}
	for i, row := range table.Rows {
		if entry := index.Rows[i].Values; !reflect.DeepEqual(row.Values[0], samples[row.ID-1]) || !reflect.DeepEqual(entry[0], samples[entry[1].(int64)-1]) {
			t.Errorf("row %.40v, entry %.40v", row, entry)
		}
	}
}

func FuzzRead(f *testing.F) {
	sample, err := os.ReadFile(sampleDatabase(f))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(uint16(100), []byte{tableInterior, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}) // a page that is its own child
	f.Add(uint16(pageSize+3), []byte{0xff, 0xff})
	f.Add(uint16(2*pageSize-12), []byte(strings.Repeat("\xff", 12)))
	f.Fuzz(func(t *testing.T, at uint16, junk []byte) {
		path, content := filepath.Join(t.TempDir(), "damaged.db"), append([]byte{}, sample...)
		copy(content[int(at)%len(content):], junk)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		read(t, path) // which must end, and not panic
	})
}
