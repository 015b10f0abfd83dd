package transform

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/draft"
)

// The release that wrote format 1 gave these hashes.
func TestADraftKeepsItsHashOfFormat1(t *testing.T) {
	for text, want := range map[string]string{
		"Kasse: TK\nKVNR: Z123456011\nNachname: Mustermann\nEinwilligung: ja\nLeistungsdatum: 17.12.2026":   "7bcf03d4c4ac8d5cf992ebe75ca74c1541a3f17faacc820ea049bf33b4b75abe",
		"IK: 101575519\nName: von Müller, Dr. Jörg\nGeburtsdatum: 05.01.1992\nPLZ: 01067\nEinwilligung: ja": "80ec82bdc062e405d4aa5783a9c7416605c67dedf04415feb5bb77abea159256",
	} {
		typed, _ := draft.Parse([]byte("\n"+text), draft.Reading{Today: civil.Date{Year: 2026, Month: 12, Day: 18}})
		if asked := whatIsAsked(typed); fmt.Sprintf("%x", sha256.Sum256([]byte(asked))) != want {
			t.Errorf("%s has another hash", asked)
		}
	}
}
