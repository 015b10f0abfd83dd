package handover

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"

	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/store"
)

// The files of a certificate's subfolder. The VSD containers go by their own names.
const (
	originalFile  = "original.eml"
	containerFile = "certificate.p7s"
	bundleFile    = "bundle.xml"
	summaryFile   = "summary.pdf"
	factsFile     = "eeb.json"
)

var uuid = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// newHandover returns a certificate's hand-over for one route. It is named by the bundle's id if
// that is a UUID. Any other id might be a path or name the patient, so a hash stands in.
func newHandover(route store.HandoverRoute, v *summary.Verified, files []store.HandoverFile) store.Handover {
	hash := sha256.Sum256(v.Bundle)
	h := store.Handover{HandoverRoute: route, Digest: store.Digest(hash[:]), Name: v.Certificate.ID, Files: files}
	if !uuid.MatchString(h.Name) {
		h.Name = fmt.Sprintf("%x", h.Digest)
	}
	return h
}

// facts is the content of factsFile.
type facts struct {
	summary.Inspection
	Verdict string `json:"verdict"`
	KVDT    kvdt   `json:"kvdt"`
}

// FolderFiles returns what a certificate's subfolder holds. original is the mail as KIM
// delivered it, and pdf is nil if none could be made.
func FolderFiles(v *summary.Verified, original, pdf []byte) ([]store.HandoverFile, error) {
	described, err := json.MarshalIndent(facts{v.Facts(), string(v.Status), kvdtOf(v.Certificate)}, "", "  ")
	if err != nil {
		return nil, err
	}
	files := []store.HandoverFile{
		{Name: originalFile, Content: original},
		{Name: containerFile, Content: v.Container},
		{Name: bundleFile, Content: v.Bundle},
		{Name: factsFile, Content: append(described, '\n')},
	}
	if pdf != nil {
		files = append(files, store.HandoverFile{Name: summaryFile, Content: pdf})
	}
	for _, container := range v.Certificate.VSD {
		files = append(files, store.HandoverFile{Name: container.Name + ".xml", Content: container.XML})
	}
	return files, nil
}
