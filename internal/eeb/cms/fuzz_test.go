package cms_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/sandbox/pki"
)

var shortContent = []byte("<Bundle>Erika Testperson</Bundle>")

// TestDamageNeverChangesWhatIsAccepted flips single bits all over a container.
func TestDamageNeverChangesWhatIsAccepted(t *testing.T) {
	id := issue(roleInsurer, pki.RSAPSS)
	container := must(id.Sign(shortContent, pki.SignOptions{Chunked: true}))
	random := rand.New(rand.NewPCG(1, 2))
	for i := range container {
		damaged := bytes.Clone(container)
		damaged[i] ^= 1 << random.IntN(8)
		signed, err := cms.Parse(damaged)
		if err == nil && (!bytes.Equal(signed.Content, shortContent) || !bytes.Equal(signed.Signer.DER, id.Certificate())) {
			t.Errorf("damage at byte %d changes content or signer unnoticed", i)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(must(issue(roleInsurer, pki.RSAPSS).Sign(shortContent, pki.SignOptions{Chunked: true})))
	f.Add(must(issue(roleInsurer, pki.Brainpool).Sign(shortContent, pki.SignOptions{})))
	f.Fuzz(func(t *testing.T, container []byte) {
		signed, err := cms.Parse(container)
		if err == nil && signed.Checked && !bytes.Equal(signed.Content, shortContent) {
			t.Errorf("content that nobody signed passes: %q", signed.Content)
		}
	})
}
