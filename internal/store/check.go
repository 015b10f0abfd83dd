package store

import (
	"errors"
	"fmt"

	"eeb-proxy/internal/store/layout"
)

// CheckReport is the result of Check. A sound store has no Problems.
type CheckReport struct {
	Accounts, Messages int
	Problems           []string
	NeedsRepair        bool // some of them lie in the index, and not in a mail file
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
func (s *Store) Check() (CheckReport, error) { return s.CheckShowing(func(int, int) {}) }

// CheckShowing is Check, and calls progress after each file.
func (s *Store) CheckShowing(progress func(done, total int)) (report CheckReport, err error) {
	hold, err := s.HoldFiles()
	if err != nil {
		return report, err
	}
	defer hold.Close()

	report.Problems, err = s.CheckWithoutMail()
	if report.NeedsRepair = len(report.Problems) > 0; err != nil {
		return report, err
	}
	files, err := listFiles(s.db)
	err = errors.Join(err, s.db.QueryRow("SELECT (SELECT count(*) FROM accounts), (SELECT count(*) FROM messages)").Scan(&report.Accounts, &report.Messages))
	if err != nil && !report.NeedsRepair {
		return report, err
	}
	for i, f := range files {
		if err := s.checkFile(f); err != nil {
			report.Problems = append(report.Problems, err.Error())
		}
		progress(i+1, len(files))
	}
	return report, nil
}

// CheckWithoutMail returns those problems of Check that a repair mends. It reads no mail.
func (s *Store) CheckWithoutMail() ([]string, error) {
	problems, err := queryAll(s.onDisk, scanValue[string],
		`SELECT 'index: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check != 'ok'`)
	for _, query := range invariants {
		if err == nil {
			var broken []string
			broken, err = queryAll(s.db, scanValue[string], query)
			problems = append(problems, broken...)
		}
	}
	var files []hashedFile
	if err == nil {
		files, err = listFiles(s.db)
	}
	if err != nil {
		return append(problems, "the index cannot be read: "+err.Error()), nil
	}
	strays, err := s.findStrays(files)
	for _, name := range strays {
		problems = append(problems, fmt.Sprintf("%s/%s is not in the index; it may be the only copy of a mail", mailDir, name))
	}
	if err != nil && len(problems) > 0 {
		return problems, nil // which are its cause
	}
	return problems, err
}

func (s *Store) checkFile(f hashedFile) error {
	in, err := s.read(f.file, afresh)
	if err != nil {
		return err
	}
	return in.Close()
}

// findStrays lists the mail files that the index does not know.
func (s *Store) findStrays(files []hashedFile) ([]string, error) {
	known := make(map[string]bool, len(files))
	for _, f := range files {
		known[f.name] = true
	}
	names, err := layout.MailNames(s.dir)
	if err != nil {
		return nil, err
	}
	var strays []string
	for _, name := range names {
		// The order follows a writer's steps: it drops the marker only after
		// it has entered the file into the index, or removed it.
		if known[name] || layout.Exists(s.markerPath(name)) {
			continue
		}
		indexed, err := s.isIndexed(name)
		if err != nil {
			return nil, err
		}
		if !indexed && layout.Exists(s.mailPath(name)) {
			strays = append(strays, name)
		}
	}
	return strays, nil
}
