package store

import (
	"bytes"
	"fmt"
	"os"
)

// CheckReport is the result of Check. A sound store has no Problems.
type CheckReport struct {
	Accounts, Messages int
	Problems           []string
}

// invariants are queries whose rows each describe a fault of the index.
var invariants = []string{
	`SELECT format('index: a row of %s refers to a missing row of %s', "table", parent) FROM pragma_foreign_key_check`,
	`SELECT format('account %d has no inbox', id) FROM accounts a
		WHERE NOT EXISTS (SELECT 1 FROM folders WHERE account = a.id AND name = '` + InboxName + `')`,
	`SELECT format('folder %d holds UID %d, but its next UID is %d', f.id, m.uid, f.uid_next)
		FROM messages m JOIN folders f ON f.id = m.folder WHERE m.uid < 1 OR m.uid >= f.uid_next`,
	`SELECT format('folder %d has a UIDVALIDITY that could be given out again', f.id)
		FROM folders f JOIN accounts a ON a.id = f.account WHERE f.uid_validity NOT BETWEEN 1 AND a.last_uid_validity`,
	`SELECT format('source %d waits to be verified, but has no original', id) FROM sources WHERE retry = 1 AND original IS NULL`,
	`SELECT format('source %d is on the original port, but lacks its original, its UIDL or its date', id) FROM sources
		WHERE offer = 1 AND (original IS NULL OR offered_as IS NULL OR offered_at IS NULL)`,
	`SELECT format('source %d keeps an original that nothing needs', id) FROM sources WHERE original IS NOT NULL AND offer != 1 AND retry != 1`,
	`SELECT format('folder %d holds UID %d, which was collected for another account', m.folder, m.uid)
		FROM messages m JOIN folders f ON f.id = m.folder JOIN sources s ON s.id = m.source WHERE s.account != f.account`,
	`SELECT format('` + mailDir + `/%s belongs to no message', name) FROM files f
		WHERE NOT EXISTS (SELECT 1 FROM messages WHERE file = f.id) AND NOT EXISTS (SELECT 1 FROM sources WHERE original = f.id)`,
	`SELECT format('` + mailDir + `/%s is in use, but due for removal', name) FROM garbage JOIN files USING (name)`,
}

// Check tests the index, and every file against its size and hash. It changes nothing,
// and may run while another process writes. The error is for a check that could not be made.
func (s *Store) Check() (CheckReport, error) {
	var report CheckReport
	hold, err := s.holdFiles()
	if err != nil {
		return report, err
	}
	defer hold.Close()

	files, err := s.checkIndex(&report)
	if err != nil {
		report.Problems = append(report.Problems, "the index cannot be read: "+err.Error())
		return report, nil
	}
	for _, f := range files {
		if err := s.checkFile(f); err != nil {
			report.Problems = append(report.Problems, err.Error())
		}
	}
	strays, err := s.findStrays(files)
	for _, name := range strays {
		report.Problems = append(report.Problems,
			fmt.Sprintf("%s/%s is not in the index; it may be the only copy of a mail", mailDir, name))
	}
	return report, err
}

func (s *Store) checkIndex(report *CheckReport) (files []hashedFile, err error) {
	report.Problems, err = queryAll(s.onDisk, scanValue[string],
		`SELECT 'index: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check != 'ok'`)
	if err != nil {
		return nil, err
	}
	for _, query := range invariants {
		problems, err := queryAll(s.db, scanValue[string], query)
		if err != nil {
			return nil, err
		}
		report.Problems = append(report.Problems, problems...)
	}
	err = s.db.QueryRow("SELECT (SELECT count(*) FROM accounts), (SELECT count(*) FROM messages)").
		Scan(&report.Accounts, &report.Messages)
	if err != nil {
		return nil, err
	}
	return listFiles(s.db)
}

func (s *Store) checkFile(f hashedFile) error {
	in, err := s.read(f.file, afresh)
	if err != nil {
		return err
	}
	return in.Close()
}

func (f hashedFile) checkHash(sum []byte) error {
	if !bytes.Equal(sum, f.sha256) {
		return fmt.Errorf("%w: %s/%s has been altered", ErrDamaged, mailDir, f.name)
	}
	return nil
}

// findStrays lists the mail files that the index does not know.
func (s *Store) findStrays(files []hashedFile) ([]string, error) {
	known := make(map[string]bool, len(files))
	for _, f := range files {
		known[f.name] = true
	}
	entries, err := os.ReadDir(s.path(mailDir))
	if err != nil {
		return nil, err
	}
	var strays []string
	for _, entry := range entries {
		// The order follows a writer's steps: it drops the marker only after
		// it has entered the file into the index, or removed it.
		name := entry.Name()
		if known[name] || exists(s.markerPath(name)) {
			continue
		}
		indexed, err := s.isIndexed(name)
		if err != nil {
			return nil, err
		}
		if !indexed && exists(s.mailPath(name)) {
			strays = append(strays, name)
		}
	}
	return strays, nil
}
