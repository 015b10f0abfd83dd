package repair

import (
	"database/sql"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
	"eeb-proxy/policy"
)

// nobody stands for the address of mail that names none of the mailboxes.
const nobody = "unknown"

// accountsFromEntries takes from the index of keys what the table has lost or garbled.
func (m *mender) accountsFromEntries() error {
	for _, entry := range m.found.entries("accounts", "sqlite_autoindex_accounts_1") {
		_, err := m.Exec("INSERT OR IGNORE INTO accounts (key, id) VALUES (?, ?)", entry.Values...)
		if err == nil && m.practice.Owns(entry.Values[0].(string)) {
			_, err = m.Exec("UPDATE OR IGNORE accounts SET key = ? WHERE id = ?", entry.Values...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// foldersFromEntries does the same for the names of folders.
func (m *mender) foldersFromEntries() error {
	for _, entry := range m.found.entries("folders", "sqlite_autoindex_folders_1") {
		account, name, id := entry.Values[0].(int64), entry.Values[1].(string), entry.Values[2].(int64)
		known, err := values[int64](m.NewIndex, "SELECT id FROM folders WHERE id = ?", id)
		if err == nil && len(known) == 0 {
			err = errors.Join(m.holdPlace(account), m.FolderAgain(id, account, name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// holdPlace gives a lost account a row, with a key that nameLostAccounts replaces if it can.
func (m *mender) holdPlace(account int64) error {
	_, err := m.Exec("INSERT OR IGNORE INTO accounts (id, key) VALUES (?, ?)", account, placeholder(account))
	return err
}

func placeholder(account int64) string { return store.UnclaimedKey(fmt.Sprint(nobody, "-", account)) }

// nameLostAccounts names each account that is lost by the address that most of its mail has.
func (m *mender) nameLostAccounts() error {
	ids, err := values[int64](m.NewIndex, "SELECT account FROM folders UNION SELECT account FROM sources")
	if err != nil {
		return err
	}
	for _, id := range ids {
		if err := m.holdPlace(id); err != nil {
			return err
		}
		lost, err := values[int64](m.NewIndex, "SELECT id FROM accounts WHERE key = ?", placeholder(id))
		if err == nil && len(lost) > 0 {
			err = m.nameAccount(id, len(ids) == 1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *mender) nameAccount(id int64, only bool) error {
	files, err := values[int64](m.NewIndex, `SELECT file FROM messages
		WHERE folder IN (SELECT id FROM folders WHERE account = ?1) OR source IN (SELECT id FROM sources WHERE account = ?1) LIMIT 100`, id)
	if err != nil || len(m.practice.Addresses) == 0 {
		return err
	}
	files = slices.DeleteFunc(files, func(file int64) bool { return m.files[file] == nil })
	votes := map[string]int{}
	for _, file := range files {
		votes[addressIn(m.header(m.files[file]), m.practice.Addresses)]++
	}
	best := slices.MaxFunc(m.practice.Addresses, func(a, b string) int { return votes[a] - votes[b] })
	if 2*votes[best] > len(files) || only && len(m.practice.Addresses) == 1 {
		_, err = m.Exec("UPDATE OR IGNORE accounts SET key = ? WHERE id = ?", store.UnclaimedKey(best), id)
	}
	return err
}

// nameLostFolders keeps the mail of a lost folder together, with its flags. The inbox is an account's
// first folder, so a missing one is taken to be the first that holds collected mail.
func (m *mender) nameLostFolders() error {
	type lostFolder struct {
		id, file, mails int64
		account         sql.NullInt64
	}
	var lost []lostFolder
	err := each(m.NewIndex, `SELECT m.folder, max(m.file), count(*), max(s.account) FROM messages m LEFT JOIN sources s ON s.id = m.source
		WHERE m.folder NOT IN (SELECT id FROM folders) GROUP BY m.folder ORDER BY m.folder`, func(rows *sql.Rows) error {
		var f lostFolder
		err := rows.Scan(&f.id, &f.file, &f.mails, &f.account)
		lost = append(lost, f)
		return err
	})
	for _, f := range lost {
		account := f.account.Int64
		if !f.account.Valid {
			account, err = m.accountFor(m.header(m.files[f.file]))
		}
		if err != nil {
			return err
		}
		inbox, err := values[int64](m.NewIndex, "SELECT id FROM folders WHERE account = ? AND name = ?", account, store.InboxName)
		name := store.InboxName
		if len(inbox) > 0 || !f.account.Valid {
			name = fmt.Sprint(RecoveredFolder, string(store.Separator), f.id)
			m.report.Recovered += int(f.mails)
		}
		if err := errors.Join(err, m.FolderAgain(f.id, account, name)); err != nil {
			return err
		}
	}
	return err
}

// completeFolders gives each account its inbox, and each folder its parent. It drops
// the accounts that have neither a name nor mail.
func (m *mender) completeFolders() error {
	_, err := m.Exec(`DELETE FROM accounts WHERE key LIKE ?
		AND NOT EXISTS (SELECT 1 FROM folders f JOIN messages ON folder = f.id WHERE account = accounts.id)`, store.UnclaimedKey(nobody+"-%"))
	if err != nil {
		return err
	}
	if m.found["subscriptions"].Broken { // or clients would hide the folders
		if err := m.exec("INSERT OR IGNORE INTO subscriptions SELECT account, name FROM folders"); err != nil {
			return err
		}
	}
	accounts, err := values[int64](m.NewIndex, "SELECT id FROM accounts")
	for _, account := range accounts {
		names, err := values[string](m.NewIndex, "SELECT name FROM folders WHERE account = ?", account)
		if _, certain := m.found["folders"].expected(); err == nil && (!certain || !slices.Contains(names, store.InboxName)) {
			err = m.DefaultFolders(account)
		}
		for _, name := range names {
			if end := strings.LastIndexByte(name, store.Separator); end > 0 && err == nil {
				if _, err = m.Folder(account, name[:end]); errors.Is(err, store.ErrBadFolderName) {
					err = nil // garbled, but its mail can still be exported
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return err
}

// accountFor chooses the mailbox for a mail by its addresses. With one mailbox there is no choice.
// Of several with one address it takes the practice's, since anybody can log in through a server of their own.
func (m *mender) accountFor(header rawmail.Header) (id int64, err error) {
	ids, addresses := map[string]int64{}, slices.Clone(m.practice.Addresses)
	var all []int64
	err = each(m.NewIndex, "SELECT id, key FROM accounts ORDER BY id", func(rows *sql.Rows) error {
		var key string
		err := rows.Scan(&id, &key)
		address := policy.ParseLogin(key).Address
		if ids[address] == 0 && (!slices.Contains(m.practice.Addresses, address) || store.Unclaimed(key) || m.practice.Owns(key)) {
			ids[address], addresses = id, append(addresses, address)
		}
		if !store.Unclaimed(key) {
			all = append(all, id)
		}
		return err
	})
	if _, certain := m.found["accounts"].expected(); err != nil {
		return 0, err
	} else if certain && len(all) == 1 && len(ids) <= 1 {
		return all[0], nil
	}
	address := addressIn(header, addresses)
	if slices.Sort(addresses); address == nobody && len(slices.Compact(addresses)) == 1 {
		address = addresses[0]
	}
	if ids[address] != 0 {
		return ids[address], nil
	}
	err = m.QueryRow("INSERT INTO accounts (key) VALUES (?) RETURNING id", store.UnclaimedKey(address)).Scan(&id)
	return id, err
}

var addressForm = regexp.MustCompile(`[^\s<>,;:"()]+@[a-z0-9.-]+`)

// addressIn returns the first of the addresses that a mail was sent to, or else from, or nobody.
func addressIn(header rawmail.Header, addresses []string) string {
	for _, field := range []string{"Delivered-To", "To", "Cc", "From"} {
		for _, address := range addressForm.FindAllString(strings.ToLower(header.Get(field).Value()), -1) {
			if slices.Contains(addresses, address) {
				return address
			}
		}
	}
	return nobody
}

// header is empty if the mail cannot be read.
func (m *mender) header(f *mailFile) (header rawmail.Header) {
	if f == nil {
		return header
	}
	if in, err := disk.Open(layout.File{Name: f.name}.In(m.dir)); err == nil {
		defer in.Close()
		header, _ = mimetree.ReadHeader(io.NewSectionReader(in, 0, f.size))
	}
	return header
}
