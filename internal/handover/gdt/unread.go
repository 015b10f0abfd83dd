package gdt

import (
	"os"
	"regexp"
	"time"
)

// How long an export may lie before it counts as unread. One that nobody seems meant to read counts at once.
const (
	ownPatience   = time.Minute
	otherPatience = 5 * time.Minute // for another device's, in a shared folder
)

var exportType = regexp.MustCompile(`^\s*\d{3}` + string(recordType) + `\s*(` + masterData + `|` + newExamination + `)`)

// Unread describes the exports that lie in the folder.
type Unread struct {
	Count int
	// The rest is about the oldest.
	Since    time.Time
	Name     string // with * for what might name a patient
	Misnamed bool   // the proxy does not read files of that name
}

// Unread looks for exports that nobody takes, whatever their names.
func (e Exchange) Unread(now time.Time) (Unread, error) {
	files, err := os.ReadDir(e.Path())
	var u Unread
	for _, f := range files {
		name := originalName(f)
		_, usual := splitName(name)
		ours, patience := e.names.IsExport(name), time.Duration(0)
		switch {
		case !f.Type().IsRegular() || e.names.isEntry(name) || pdfNames.MatchString(name):
			continue
		case ours || !usual: // A system may write under another ending, and then rename.
			patience = ownPatience
		case e.names.isForAnotherDevice(name):
			patience = otherPatience
		}
		info, err := f.Info()
		if err != nil || patience > 0 && now.Sub(info.ModTime()) < patience || !ours && (info.Size() > maxFileSize || !holdsAnExport(e.Path(f.Name()))) {
			continue
		}
		if u.Count++; u.Count == 1 || info.ModTime().Before(u.Since) {
			u.Since, u.Name, u.Misnamed = info.ModTime(), e.names.masked(name), !ours
		}
	}
	return u, err
}

func holdsAnExport(path string) bool {
	const firstLine = 64 // bytes, also in UTF-16
	start, _ := readStart(path, firstLine)
	return exportType.Match(withoutMark(start))
}
