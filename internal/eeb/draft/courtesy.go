package draft

import (
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb"
)

// A courtesy is made of these words alone. However they are combined, they ask for
// nothing but what the fields say: none is a number, a day, a "not" or an "also".
var politeWords = wordSet(`hallo hi hey moin servus guten tag abend gruess gott sehr geehrte geehrter liebe lieber liebes damen herren und zusammen
	gruss gruesse gruessen gruessle mfg lg vg bg hg glg wuenschen hochachtungsvoll regards thanks danke dank dankeschoen tschuess
	ihr ihre euer eure team praxisteam kollegen kolleginnen ihnen euch sie wir ich uns mir
	mit freundlichen freundlichem freundliche herzlichen herzliche kollegialen kollegiale viele vielen beste besten schoene schoenen lieben
	sonnige best many schoen im voraus vorab schon mal einmal hilfe muehe unterstuetzung bemuehungen einen
	bitte bitten um fuer zu zur zum der die das den dem des ein eine einer hier anbei hiermit unten betreff re aw wg fw fwd antw
	eeb ersatzbescheinigung elektronische elektronischen bescheinigung versicherungsnachweis nachweis anfrage anforderung
	zusendung uebersendung uebermittlung ausstellung erstellung bearbeitung schnelle rasche zeitnahe koennten koennen wuerden gerne freundlich
	anfragen anfordern ausstellen senden zusenden schicken uebermitteln benoetigen benoetige brauchen brauche erbitten
	folgende folgenden folgender diese diesen unsere unseren pat patient patientin patienten person versicherte versicherten
	meine daten angaben stammdaten patientendaten versichertendaten personalien hat leider`)

// These see folded text. Their words could say something else one by one.
var (
	// missingCard is the reason for every request.
	missingCard = regexp.MustCompile(`\b(ohne|keine|fehlende) (\w*karte|egk)( dabei)?\b|` +
		`\b(seine |ihre )?(\w*karte|egk) (ist |wurde |leider |liegt |liess |laesst |sich )*(nicht (dabei|lesbar|vorhanden|vor|(ein)?lesen)|vergessen|verloren|gestohlen|defekt|fehlt)\b`)
	closingPhrase = regexp.MustCompile(`schoene[ns]? (wochenende|woche|feiertage|feierabend)|frohe[sn]? (weihnachten|ostern|fest|feiertage|neues jahr)|guten rutsch|bis (dann|bald)|` +
		`(bei|fuer) (rueck|weitere )?fragen( (stehen|melden|erreichen|wir|sie|sich|uns|ihnen|gerne?|jederzeit|bitte|zur|verfuegung))+`)
	politePhrases = strings.NewReplacer("guten morgen", "", "kind regards", "", "tag noch", "tag", "o. g.", "", "o.g.", "")
)

// SaysNothingNew reports whether a line holds only courtesies and the person's own name, birth date and KVNR.
// "Herr Mustermann" could be her husband, so without a given name the salutation must fit sex: M, W or "" for unknown.
func SaysNothingNew(line string, p eeb.Person, sex string) bool {
	if !p.BirthDate.IsZero() {
		line = strings.NewReplacer("geb. "+p.BirthDate.German(), "", p.BirthDate.German(), "").Replace(line)
	}
	text := fold(strings.Replace(line, p.KVNR, "", 1))
	if strings.ContainsAny(text, "0123456789") || strings.Contains(text, "?") && !strings.Contains(text, " sie ") { // Only "Könnten Sie" asks nobody in the practice.
		return false
	}
	own, givenNames := wordSet(strings.Join(foldedWords(p.FullName()), " ")), wordSet(strings.Join(foldedWords(p.Given), " "))
	hasGivenName := hasWordOf(text, givenNames)
	if sex == "W" || hasGivenName {
		own["frau"], own["fr"] = true, true
	}
	if sex == "M" || hasGivenName {
		own["herr"], own["herrn"], own["hr"] = true, true, true
	}
	return isMadeOf(politePhrases.Replace(closingPhrase.ReplaceAllString(missingCard.ReplaceAllString(text, ""), "")), politeWords, own)
}

// isCourtesy takes a thank-you or a "please send an eEB" within the form. One that says
// whom it is for is accompanying text, wherever it stands.
func (f *form) isCourtesy(i int) bool {
	e := f.entries[i]
	if !slices.Contains([]field{prose, closing, practice, postscript}, e.field) {
		return false
	}
	if addressee(e.value) != "" {
		f.entries[i].place = inOpening
		return true
	}
	text := postscriptMark.ReplaceAllString(fold(e.value), "")
	return SaysNothingNew(text, f.asked(), "") || plainYes.MatchString(text)
}

// isMadeOf reports whether each of the text's words is in one of the sets.
func isMadeOf(text string, sets ...map[string]bool) bool {
	return !slices.ContainsFunc(foldedWords(text), func(word string) bool {
		return !slices.ContainsFunc(sets, func(set map[string]bool) bool { return set[word] })
	})
}

func hasWordOf(text string, set map[string]bool) bool {
	return slices.ContainsFunc(foldedWords(text), func(word string) bool { return set[word] })
}

func containsAny(text string, pieces ...string) bool {
	return slices.ContainsFunc(pieces, func(piece string) bool { return strings.Contains(text, piece) })
}

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
