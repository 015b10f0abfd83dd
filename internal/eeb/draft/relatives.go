package draft

import (
	"regexp"
	"slices"
)

const ownNumberOnly = "In die Anfrage gehört nur die eigene KVNR der behandelten Person; hat sie noch keine, schreiben Sie Nachname, Vorname, Geburtsdatum und PLZ."

// These see folded text.
var (
	insuredRelative = `(mutter|mama|vaters?|papa|eltern(teils?)?|ehe(frau|mann|partner|gatt)\w*|(haupt|stamm)versichert\w*)`
	aRelative       = regexp.MustCompile(`\b` + insuredRelative + `\b|\bmitglied\b`)
	relativeHeading = regexp.MustCompile(`^((daten|angaben|familienversichert|mitversichert|versichert|ueber|bei|mit|vo[nm]|zu[rm]|de[mnrs]|die) )*` +
		insuredRelative + ` ?($|[:=(])`)
)

// refuseRelativesKVNR stands in for any other advice about a line with a relative's
// number, which staff would follow by moving the number into the KVNR field.
func (f *form) refuseRelativesKVNR(line string) bool {
	if !aRelative.MatchString(fold(line)) {
		return false
	}
	f.problemf("KVNR: %s gehört wohl einer anderen Person; bitte löschen Sie die Zeile. %s", quote(line), ownNumberOnly)
	return true
}

// checkRelative finds a heading such as "Mutter:" above the fields that say whom
// the request is about. Staff note who insures a child, but ask for the child.
func (f *form) checkRelative() {
	identifying := []field{family, given, name, birthDate}
	if f.hasKVNR {
		identifying = []field{kvnr}
	}
	heading := ""
	for i, e := range f.entries {
		if e.afterGap && i > 0 && f.entries[i-1].value != heading {
			heading = ""
		}
		switch {
		case e.field == prose && relativeHeading.MatchString(fold(e.value)):
			heading = e.value
		case f.strict && e.field == note && aRelative.MatchString(fold(e.value)) && f.standsBetweenChildAndKVNR(i):
			heading = e.value
		case heading != "" && e.value != "" && slices.Contains(identifying, e.field):
			f.problemf("%s: Die Angabe steht unter %s und könnte zu einer anderen Person gehören; "+
				"bitte lassen Sie nur die Angaben der behandelten Person stehen. %s", e.field, quote(heading), ownNumberOnly)
			return
		}
	}
}

// standsBetweenChildAndKVNR finds a heading that was only turned into a note.
func (f *form) standsBetweenChildAndKVNR(i int) bool {
	return f.has(birthDate) && i+1 < len(f.entries) && f.entries[i+1].field == kvnr
}
