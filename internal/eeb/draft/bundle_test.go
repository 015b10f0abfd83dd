package draft

import (
	"cmp"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/fhir"
)

// scraps are pieces of drafts, good and bad, to be strung together at random.
var scraps = []string{
	" ", " ", " ", " ", "\n", "\t", ",", ":", ".", "-", "*", "/", "(", ")", "'", `"`, "<", "&", "\x00", "\xff", "\u0308", "\u00a0", "\ufffe",
	"Dr.", "med.", "Prof.", "Frau", "Gräfin", "von", "der", "zu", "Erika", "Beispiel", "Łukasz", "Ã¼", "ǅ", "中", "ﬁ", "Donaudampfschifffahrt",
	"Name", "Vorname", "Titel: ", "Vorsatzwort: ", "KVNR: ", "PLZ ", "T029653290", "01067", "00.00.1950", "5.1.92", "gestern", "ja", "Gruß",
}

func scrappyDraft(random *rand.Rand) string {
	lines := strings.Split(newText+"Titel: \nLeistungsdatum: ", "\n")
	for range 1 + random.IntN(2) {
		i := random.IntN(len(lines))
		label, value, _ := strings.Cut(lines[i], ": ")
		var noise strings.Builder
		for range 1 + random.IntN(5) {
			noise.WriteString(scraps[random.IntN(len(scraps))])
		}
		lines[i] = label + ": " + []string{noise.String(), noise.String() + " " + value, value + " " + noise.String()}[random.IntN(3)]
	}
	return plain(strings.Join(lines, "\n"))
}

func TestAcceptedDraftsGiveValidBundles(t *testing.T) {
	const drafts, checked = 1000, 20 // the official checker is slow
	random := rand.New(rand.NewPCG(3, 4))
	seen := map[string]bool{}
	var bundles [][]byte
	for range drafts {
		mail := []byte(scrappyDraft(random))
		d, accepted := checkInvariants(t, mail)
		if !accepted || seen[describe(d)] {
			continue
		}
		seen[describe(d)] = true
		bundle, err := fhir.Request{
			ID: "0b5e7c1a-3f52-4d8e-9a61-7c2d4e8f1a90", Created: time.Now(), Consent: true, Version: fhir.VersionFor(len(bundles)%2 == 1),
			InsurerIK: cmp.Or(d.IK, "101575519"), ServiceDate: cmp.Or(d.ServiceDate, today), Patient: d.Patient,
			Practice: fhir.Practice{
				Name: "Praxis am Markt", BSNR: "721111100", Phone: "0231 000000",
				Street: "Marktplatz", HouseNumber: "2", PostalCode: "44227", City: "Dortmund",
			},
		}.XML()
		if err != nil {
			t.Fatalf("%q: %v", mail, err)
		}
		bundles = append(bundles, bundle)
	}
	if len(bundles) < checked {
		t.Fatalf("only %d different drafts were accepted", len(bundles))
	}
	testenv.CheckFHIR(t, bundles[len(bundles)-checked:]...)
}
