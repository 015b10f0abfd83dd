package gdt

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"

	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/store"
)

// maxCounter is the highest number that a file's three digits hold.
const maxCounter = 999

// The files of a hand-over, until it is published. No practice system looks for these names.
const (
	entryFile = "entry"
	pdfFile   = "pdf"
)

var errNotTaken = errors.New("the practice system has not read the earlier GDT files")

// Names are what the two sides have agreed to call their files.
type Names struct {
	Own, System string
	Fixed       bool // one file at a time, named .gdt, in place of numbered files
}

// Exchange is the folder through which one practice system is reached. It is a handover.Destination.
type Exchange struct {
	*handover.SharedFolder
	names Names
}

// NewExchange returns a route's exchange. The folder's rights are the practice
// system's affair, so whoever may write there can read our files.
func NewExchange(folder string, route store.HandoverRoute, names Names) Exchange {
	return Exchange{handover.NewSharedFolder(folder, route, 0o777), names}
}

// Files returns the files of a hand-over to an Exchange. pdf is nil if none could be made.
func Files(chartEntry, pdf []byte) []store.HandoverFile {
	files := []store.HandoverFile{{Name: entryFile, Content: chartEntry}}
	if pdf != nil {
		files = append(files, store.HandoverFile{Name: pdfFile, Content: pdf})
	}
	return files
}

// fileNames matches the files that one side writes for the other. Its group is the counter or "gdt".
func fileNames(to, from string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^` + regexp.QuoteMeta(to+from) + `\.(gdt|\d+)$`)
}

// pdfName is short, because the PDF's whole path should fit into one field.
func (e Exchange) pdfName(name string) string {
	return fmt.Sprintf("eeb-%.6x.pdf", sha256.Sum256([]byte(e.names.Own+" "+name)))
}

// Stage completes the chart entry with what depends on the settings, which may have changed since it was queued.
func (e Exchange) Stage(name string, files []store.HandoverFile) error {
	var attachment []field
	if slices.ContainsFunc(files, func(f store.HandoverFile) bool { return f.Name == pdfFile }) {
		attachment = e.attachment(e.pdfName(name))
	}
	head, headErr := encode([]field{{receiver, e.names.System}, {sender, e.names.Own}, {charset, latin1}, {version, "02.10"}})
	tail, err := encode(attachment)
	if err := errors.Join(headErr, err); err != nil {
		return err
	}
	files = slices.Clone(files)
	for i, f := range files {
		if f.Name == entryFile {
			files[i].Content = frame(result, slices.Concat(head, f.Content, tail))
		}
	}
	return e.SharedFolder.Stage(name, files)
}

// attachment names the PDF by its whole path, or where that does not fit, by its name and a comment.
func (e Exchange) attachment(name string) []field {
	var fields []field
	path := e.Path(name)
	if _, err := encode([]field{{filePath, path}}); err != nil {
		path, fields = name, []field{{comment, "Das PDF liegt im GDT-Ordner: " + name}}
	}
	return append(fields, field{fileID, "000001"}, field{fileFormat, "PDF"}, field{fileContent, "Ersatzbescheinigung (eEB)"}, field{filePath, path})
}

// Publish moves the PDF into place, and then the entry that names it.
func (e Exchange) Publish(name string) error {
	if staged, err := e.IsStaged(name, entryFile); !staged {
		return err
	}
	next, err := e.nextName()
	if err != nil {
		return err
	}
	staged, err := e.IsStaged(name, pdfFile)
	if staged {
		err = e.Move(name, pdfFile, e.pdfName(name))
	}
	if err != nil {
		return err
	}
	return e.Move(name, entryFile, next)
}

// nextName counts on from the files that still wait, so that the system reads them in order.
func (e Exchange) nextName() (string, error) {
	files, err := os.ReadDir(e.Path())
	if err != nil {
		return "", err
	}
	ours, counter := fileNames(e.names.System, e.names.Own), 1
	for _, f := range files {
		parts := ours.FindStringSubmatch(f.Name())
		if parts == nil {
			continue
		}
		counter = max(counter, number(parts[1])+1)
		if fixed := number(parts[1]) == 0; e.names.Fixed && fixed || !e.names.Fixed && counter > maxCounter {
			return "", errNotTaken
		}
	}
	if e.names.Fixed {
		return e.names.System + e.names.Own + ".gdt", nil
	}
	return fmt.Sprintf("%s%s.%03d", e.names.System, e.names.Own, counter), nil
}
