package roundtrip

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/emersion/go-message"
)

// containerOf returns a mail's .p7s attachment as go-message reads it.
func containerOf(t *testing.T, mail []byte) (container []byte) {
	t.Helper()
	err := must(message.Read(bytes.NewReader(mail))).Walk(func(_ []int, part *message.Entity, _ error) (err error) {
		if strings.Contains(part.Header.Get("Content-Disposition")+part.Header.Get("Content-Type"), ".p7s") {
			container, err = io.ReadAll(part.Body)
		}
		return err
	})
	if err != nil || container == nil {
		t.Fatalf("no .p7s attachment: %v", err)
	}
	return container
}
