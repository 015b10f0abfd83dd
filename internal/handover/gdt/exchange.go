package gdt

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"eeb-proxy/internal/handover/staging"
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

// Exchange is the folder through which one practice system is reached.
type Exchange struct {
	*staging.Folder
	names Names
}

// NewExchange returns a route's exchange. The folder's rights are the practice
// system's affair, so whoever may write there can read our files.
func NewExchange(folder string, route store.HandoverRoute, names Names) Exchange {
	return Exchange{staging.NewFolder(folder, route, 0o777), names}
}

// Files returns the files of a hand-over to an Exchange. pdf is nil if none could be made.
func Files(chartEntry, pdf []byte) []store.HandoverFile {
	files := []store.HandoverFile{{Name: entryFile, Content: chartEntry}}
	if pdf != nil {
		files = append(files, store.HandoverFile{Name: pdfFile, Content: pdf})
	}
	return files
}

var pdfNames = regexp.MustCompile(`^eeb-[0-9a-f]+\.pdf$`)

// pdfName is short, because the PDF's whole path should fit into one field.
func (e Exchange) pdfName(name string) string {
	return fmt.Sprintf("eeb-%.6x.pdf", sha256.Sum256([]byte(e.names.Own+" "+name)))
}

// Stage completes the chart entry with what depends on the settings, which may have changed since it was queued.
// An entry whose turn has not come stays in the store, as some systems sweep the folder.
func (e Exchange) Stage(name string, files []store.HandoverFile) error {
	if _, err := e.nextName(); err != nil {
		return err
	}
	var attachment []field
	if slices.ContainsFunc(files, func(f store.HandoverFile) bool { return f.Name == pdfFile }) {
		attachment = e.attachment(e.pdfName(name))
	}
	files = slices.Clone(files)
	entry := &files[slices.IndexFunc(files, func(f store.HandoverFile) bool { return f.Name == entryFile })].Content
	to, lines := cutLine(*entry, receiver, e.names.System)
	from, lines := cutLine(lines, sender, e.names.Own)
	head, headErr := encode([]field{{charset, latin1}, {version, "02.10"}})
	tail, err := encode(attachment)
	if err := errors.Join(headErr, err); err != nil {
		return err
	}
	*entry = frame(result, slices.Concat(to, from, head, lines, tail))
	return e.Folder.Stage(name, files)
}

// cutLine takes the first line off if it has this id, and else makes one of the fallback.
func cutLine(lines []byte, id fieldID, fallback string) (line, rest []byte) {
	if first, rest, _ := bytes.Cut(lines, []byte("\n")); len(first) > 3 && bytes.HasPrefix(first[3:], []byte(id)) {
		return lines[:len(first)+1], rest
	}
	return appendLine(nil, id, fallback), lines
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
	counter := 1
	for _, f := range files {
		if !e.names.isEntry(f.Name()) {
			continue
		}
		taken := number(filepath.Ext(f.Name())[1:])
		if counter = max(counter, taken+1); e.names.Fixed && taken == 0 || !e.names.Fixed && counter > maxCounter {
			return "", errNotTaken
		}
	}
	if e.names.Fixed {
		return e.names.entryStem() + ".gdt", nil
	}
	return fmt.Sprintf("%s.%03d", e.names.entryStem(), counter), nil
}
