package repair

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/store"
)

// mender makes a sound index of the salvaged rows.
type mender struct {
	*store.NewIndex
	dir, staging string
	neutralise   Neutraliser
	found        tables
	practice     Practice
	report       *Report

	files map[int64]*mailFile // those on disk, by their id in the new index
}

func (m *mender) mend(ctx context.Context, progress func(done, total int)) error {
	for _, step := range []func() error{
		m.reserveIDs,
		m.accountsFromEntries,
		func() error { return m.enterFiles(ctx, progress) },
		m.messagesFromEntries,
		m.dropDisputedMessages,
		m.foldersFromEntries,
		m.nameLostAccounts,
		m.nameLostFolders,
		m.dropDanglingRows,
		m.settle,
		m.neutraliseOrphans,
		m.adoptOrphans,
		m.completeFolders,
		m.dropDanglingRows,
		m.count,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (m *mender) exec(statements ...string) error {
	for _, statement := range statements {
		if _, err := m.Exec(statement); err != nil {
			return err
		}
	}
	return nil
}

// reserveIDs keeps a new row from getting the id of a lost one, and with it the rows that refer to that.
func (m *mender) reserveIDs() error {
	const lead = 1_000_000 // for lost rows of which nothing tells
	references, err := m.references()
	if err != nil {
		return err
	}
	for _, name := range []string{"accounts", "folders", "files", "sources"} {
		highest := "SELECT seq AS id FROM sqlite_sequence WHERE name = ?1 UNION ALL SELECT id FROM " + name
		for _, r := range references {
			if r.parent == name {
				highest += " UNION ALL SELECT " + r.columns + " FROM " + quote(r.table)
			}
		}
		var last int64
		// A number that has been garbled must not use up all ids.
		if err := m.QueryRow("SELECT coalesce(max(id), 0) FROM ("+highest+") WHERE id < 1 << 48", name).Scan(&last); err != nil {
			return err
		}
		if _, err := m.Exec("DELETE FROM sqlite_sequence WHERE name = ?", name); err != nil {
			return err
		}
		if _, err := m.Exec("INSERT INTO sqlite_sequence VALUES (?, ?)", name, last+lead); err != nil {
			return err
		}
	}
	return nil
}

// messagesFromEntries puts mail back under its UID where only the table of messages has lost it.
func (m *mender) messagesFromEntries() error {
	for _, entry := range m.found.entries("messages", "messages_file") {
		if f := m.files[entry.Values[0].(int64)]; f != nil && m.found["messages"].Broken {
			_, zone := f.written.Zone()
			result, err := m.Exec("INSERT OR IGNORE INTO messages (file, folder, uid, flags, received, zone) VALUES (?, ?, ?, '', ?, ?)",
				append(entry.Values, f.written.Unix(), zone)...)
			if err != nil {
				return err
			}
			added, _ := result.RowsAffected() // which SQLite always knows
			m.report.Flagless += int(added)
		}
	}
	if m.report.Flagless == 0 {
		return nil
	}
	for _, entry := range m.found.entries("messages", "messages_source") {
		if _, err := m.Exec("UPDATE messages SET source = ? WHERE folder = ? AND uid = ? AND source IS NULL", entry.Values...); err != nil {
			return err
		}
	}
	return nil
}

// dropDisputedMessages keeps a garbled number from giving one mail the UID and the verdict of another.
// Where the table and its index disagree, the mail is recovered like one whose row is lost.
func (m *mender) dropDisputedMessages() error {
	drop, err := m.Prepare("DELETE FROM messages WHERE file != ? AND folder = ? AND uid = ?")
	if err != nil {
		return err
	}
	defer drop.Close()
	for _, entry := range m.found.entries("messages", "messages_file") {
		if m.files[entry.Values[0].(int64)] == nil {
			continue
		}
		if _, err := drop.Exec(entry.Values...); err != nil {
			return err
		}
	}
	return nil
}

// A reference is a foreign key. Its lists of columns are SQL.
type reference struct {
	table, columns, parent string
	optional               bool
}

func (m *mender) references() (all []reference, err error) {
	err = each(m.NewIndex, `SELECT t.name, group_concat('"' || k."from" || '"', ', ' ORDER BY k.seq), k."table", count(*) = 1 AND NOT max(c."notnull" OR c.pk)
		FROM sqlite_schema t, pragma_foreign_key_list(t.name) k JOIN pragma_table_info(t.name) c ON c.name = k."from"
		WHERE t.type = 'table' GROUP BY t.name, k.id`, func(rows *sql.Rows) error {
		var r reference
		err := rows.Scan(&r.table, &r.columns, &r.parent, &r.optional)
		all = append(all, r)
		return err
	})
	return all, err
}

// dropDanglingRows clears or removes what refers to a row that is lost. All our foreign keys name a primary key.
func (m *mender) dropDanglingRows() error {
	references, err := m.references()
	for again := err == nil; again; {
		again = false
		for _, r := range references {
			key, err := values[string](m.NewIndex, `SELECT '"' || name || '"' FROM pragma_table_info(?) WHERE pk ORDER BY pk`, r.parent)
			if err != nil {
				return err
			}
			action := "DELETE FROM " + quote(r.table) + " WHERE "
			if r.optional {
				action = fmt.Sprintf("UPDATE %s SET %s = NULL WHERE %[2]s IS NOT NULL AND ", quote(r.table), r.columns)
			}
			result, err := m.Exec(fmt.Sprintf("%s(%s) NOT IN (SELECT %s FROM %s)", action, r.columns, strings.Join(key, ", "), quote(r.parent)))
			if err != nil {
				return err
			}
			changed, _ := result.RowsAffected()
			again = again || changed > 0
		}
	}
	return err
}

// settle makes the rows agree with each other, as Check demands.
func (m *mender) settle() error {
	return m.exec(
		`UPDATE files SET crc = NULL WHERE crc NOT BETWEEN 0 AND 4294967295`,
		`UPDATE messages SET zone = 0 WHERE zone NOT BETWEEN -86400 AND 86400`,
		`UPDATE folders SET first_recent = uid_next WHERE first_recent NOT BETWEEN 1 AND 4294967295`,
		`DELETE FROM messages WHERE uid NOT BETWEEN 1 AND 4294967293`,
		`UPDATE folders SET uid_next = max(uid_next, coalesce((SELECT max(uid) + 1 FROM messages WHERE folder = folders.id), 1))`,
		`UPDATE folders SET uid_validity = unixepoch() WHERE uid_validity NOT BETWEEN 1 AND 4294967295`,
		`UPDATE accounts SET last_uid_validity = max(last_uid_validity, coalesce((SELECT max(uid_validity) FROM folders WHERE account = accounts.id), 0))`,
		`UPDATE messages SET source = NULL WHERE (SELECT account FROM sources WHERE id = source) != (SELECT account FROM folders WHERE id = folder)`,
		fmt.Sprintf(`UPDATE sources SET retry = %d WHERE retry = %d AND original IS NULL`, store.RetryFetch, store.RetryVerify),
		`UPDATE sources SET offer = 0 WHERE offer = 1 AND (original IS NULL OR offered_as IS NULL OR offered_at IS NULL)`,
		fmt.Sprintf(`UPDATE sources SET original = NULL WHERE original IS NOT NULL AND offer != 1 AND retry != %d`, store.RetryVerify),
	)
}

// count fills in the rest of the report.
func (m *mender) count() error {
	// Mail is counted in other ways, and the rest of these the proxy finds out anew.
	untold := append([]string{"files", "messages", "garbage", "upkeep", "subscriptions", "discarded", "overviews", "link_facts", "link_faults"}, caches...)
	for _, name := range m.found.names() {
		if slices.Contains(untold, name) {
			continue
		}
		var rows int
		if err := m.QueryRow("SELECT count(*) FROM " + quote(name)).Scan(&rows); err != nil {
			continue // a later format has dropped the table
		}
		t := m.found[name]
		if expected, certain := t.expected(); t.Broken && (expected > rows || !certain) {
			m.report.Losses = append(m.report.Losses, Loss{name, max(0, expected-rows)})
		}
	}
	keys, err := values[string](m.NewIndex, "SELECT key FROM accounts ORDER BY key")
	m.report.Unclaimed = slices.DeleteFunc(keys, func(key string) bool { return !store.Unclaimed(key) })
	return errors.Join(err, m.QueryRow("SELECT count(*) FROM messages").Scan(&m.report.Mails))
}
