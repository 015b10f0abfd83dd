package repair

import (
	"database/sql"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/repair/salvage"
)

// caches hold nothing that cannot be made again.
var caches = []string{"cache", "summaries"}

// A table is one of a format's tables, as SQLite describes it, with the rows that were salvaged for it.
type table struct {
	salvage.Tree
	columns []column // in the order of a record
	widths  []int    // a row keeps the number of columns that its format had
	indexes map[string]*index
}

type column struct {
	name, kind string
	notNull    bool
	isID       bool // it stands for the row id, and is stored as NULL
	isList     bool // it holds JSON
}

type index struct {
	salvage.Tree
	partial bool
}

// tables are those of one format, by name.
type tables map[string]*table

// describe reads the schema from a fresh, so that a repair knows every table that a format has.
func describe(d *store.NewIndex, earlier tables) (tables, error) {
	all := tables{}
	err := each(d, "SELECT name, NOT wr FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name != 'sqlite_schema'",
		func(rows *sql.Rows) error {
			t := &table{indexes: map[string]*index{}}
			err := rows.Scan(&t.Name, &t.HasIDs)
			all[t.Name], t.Skip = t, slices.Contains(caches, t.Name)
			return err
		})
	for name, t := range all {
		err = errors.Join(err, t.describe(d))
		if t.widths = []int{len(t.columns)}; earlier[name] != nil {
			t.widths = append(t.widths, earlier[name].widths...)
		}
		t.Fits = func(row salvage.Row) bool { return slices.Contains(t.widths, len(row.Values)) && fit(t.columns, row) }
	}
	return all, err
}

func (t *table) describe(d *store.NewIndex) (err error) {
	if t.HasIDs {
		t.columns, err = readColumns(d, `SELECT name, type, "notnull", pk AND type = 'INTEGER' AND (SELECT max(pk) FROM pragma_table_info(?1)) = 1,
			dflt_value IS '''[]''' FROM pragma_table_info(?1) ORDER BY cid`, t.Name)
	} else {
		t.columns, err = indexColumns(d, t.Name, t.Name)
	}
	err = errors.Join(err, each(d, "SELECT name, partial FROM pragma_index_list(?) WHERE ? OR origin != 'pk'", func(rows *sql.Rows) error {
		i := &index{}
		err := rows.Scan(&i.Name, &i.partial)
		t.indexes[i.Name] = i
		return err
	}, t.Name, t.HasIDs))
	for name, i := range t.indexes {
		columns, indexErr := indexColumns(d, t.Name, name)
		i.Fits = func(row salvage.Row) bool { return len(row.Values) == len(columns) && fit(columns, row) }
		err = errors.Join(err, indexErr)
	}
	return err
}

func indexColumns(d *store.NewIndex, table, index string) ([]column, error) {
	return readColumns(d, `SELECT coalesce(c.name, ''), coalesce(c.type, iif(x.cid = -1, 'INTEGER', '')), coalesce(c."notnull", x.cid = -1), FALSE, FALSE
		FROM pragma_index_xinfo(?2) x LEFT JOIN pragma_table_info(?1) c ON c.cid = x.cid ORDER BY x.seqno`, table, index)
}

func readColumns(d *store.NewIndex, query string, args ...any) (columns []column, err error) {
	err = each(d, query, func(rows *sql.Rows) error {
		var c column
		err := rows.Scan(&c.name, &c.kind, &c.notNull, &c.isID, &c.isList)
		columns = append(columns, c)
		return err
	}, args...)
	return columns, err
}

// fit holds a row against its columns' types, which are strict.
func fit(columns []column, row salvage.Row) bool {
	if len(row.Values) > len(columns) {
		return false
	}
	for i, value := range row.Values {
		c, fits := columns[i], false
		switch value := value.(type) {
		case nil:
			fits = c.isID || !c.notNull
		case int64:
			fits = !c.isID && (c.kind == "INTEGER" || c.kind == "INT" || c.kind == "REAL")
		case float64:
			fits = c.kind == "REAL"
		case string:
			fits = c.kind == "TEXT" && (!c.isList || json.Valid([]byte(value)))
		case []byte:
			fits = c.kind == "BLOB"
		}
		if !fits && c.kind != "" && c.kind != "ANY" {
			return false
		}
	}
	return true
}

// read fills the tables from a damaged index, and returns the number of rows.
func (all tables) read(damaged *salvage.File) (rows int) {
	var trees []*salvage.Tree
	for _, t := range all {
		trees = append(trees, &t.Tree)
		for _, i := range t.indexes {
			trees = append(trees, &i.Tree)
		}
	}
	damaged.Read(trees)
	for _, t := range all {
		rows += len(t.Rows)
	}
	return rows
}

// write puts the rows into a new index of their format. Those that break a constraint are left out.
func (all tables) write(d *store.NewIndex) error {
	// The counters of ids come first, so that the rows can raise them.
	for _, name := range append([]string{sequences}, all.names()...) {
		if err := all[name].write(d); err != nil {
			return err
		}
	}
	return nil
}

const sequences = "sqlite_sequence"

// names lists our own tables.
func (all tables) names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(name string) bool { return name == sequences })
}

func (t *table) write(d *store.NewIndex) error {
	if len(t.Rows) == 0 {
		return nil
	}
	if _, err := d.Exec("DELETE FROM " + quote(t.Name)); err != nil { // the rows that a new index begins with
		return err
	}
	statements := map[int]*sql.Stmt{}
	for _, row := range t.Rows {
		var names []string
		var values []any
		if t.HasIDs {
			names, values = []string{"rowid"}, []any{row.ID}
		}
		for i, value := range row.Values {
			if !t.columns[i].isID {
				names, values = append(names, quote(t.columns[i].name)), append(values, value)
			}
		}
		if statements[len(names)] == nil {
			insert, err := d.Prepare("INSERT OR IGNORE INTO " + quote(t.Name) + " (" + strings.Join(names, ", ") + ") VALUES (?" + strings.Repeat(", ?", len(names)-1) + ")")
			if err != nil {
				return err
			}
			statements[len(names)] = insert // it ends with the new index
		}
		if _, err := statements[len(names)].Exec(values...); err != nil {
			return err
		}
	}
	return nil
}

// entries returns what an index of a table had, which may be rows that the table has lost.
func (all tables) entries(table, index string) []salvage.Row {
	if i := all[table].indexes[index]; i != nil {
		return i.Rows
	}
	return nil
}

// expected returns how many rows the table had, and whether that is certain.
func (t *table) expected() (rows int, certain bool) {
	rows, certain = len(t.Rows), !t.Broken
	for _, i := range t.indexes {
		rows, certain = max(rows, len(i.Rows)), certain || !i.Broken && !i.partial
	}
	return rows, certain
}

func quote(name string) string { return `"` + name + `"` }

func each(d *store.NewIndex, query string, fn func(*sql.Rows) error, args ...any) error {
	rows, err := d.Query(query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := fn(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// values runs a query of one column.
func values[T any](d *store.NewIndex, query string, args ...any) (all []T, err error) {
	err = each(d, query, func(rows *sql.Rows) error {
		var value T
		err := rows.Scan(&value)
		all = append(all, value)
		return err
	}, args...)
	return all, err
}
