package draft

import (
	"regexp"
	"slices"
	"strings"
)

// A courtesy is made of these words alone. However they are combined, they ask for
// nothing but what the fields say: none is a number, a day, a "not" or an "also".
var (
	// A name may follow these.
	greetingWords = wordSet(`hallo hi hey moin servus morgen tag abend gott geehrte geehrter liebe lieber liebes
		gruss gruesse gruessen gruessle mfg lg vg bg hg glg gez wuenschen hochachtungsvoll regards thanks danke dank dankeschoen tschuess ihr ihre euer eure`)
	politeWords = wordSet(`guten gruess sehr damen herren und u zusammen team kollegen kolleginnen ihnen euch sie wir ich uns mir
		mit freundlichen freundlichem freundliche herzlichen herzliche kollegialen kollegiale viele vielen beste besten schoene schoenen lieben
		sonnige kind best many schoen im voraus vorab schon mal einmal hilfe muehe unterstuetzung bemuehungen einen noch i a aus
		bitte bitten um fuer zu zur zum der die das den dem des ein eine einer hier anbei hiermit unten g o
		eeb ersatzbescheinigung elektronische elektronischen bescheinigung versicherungsnachweis nachweis anfrage neue anforderung
		zusendung uebersendung uebermittlung ausstellung erstellung bearbeitung schnelle rasche zeitnahe koennten koennen wuerden gerne freundlich
		anfragen anfordern ausstellen senden zusenden schicken uebermitteln benoetigen benoetige brauchen brauche erbitten
		folgende folgenden folgender diese diesen unsere unseren pat patient patientin patienten person versicherte versicherten
		meine daten angaben stammdaten patientendaten versichertendaten personalien kasse krankenkasse hat ist leider seine`)

	// missingCard sees folded text. It is the reason for every request.
	missingCard = regexp.MustCompile(`\b(ohne|keine) (\w*karte|egk)( dabei)?\b|` +
		`\b(\w*karte|egk) (ist |wurde |leider |liegt |liess |laesst |sich )*(nicht (dabei|lesbar|vorhanden|vor|(ein)?lesen)|vergessen|verloren|gestohlen|defekt|fehlt)\b`)
	// stockPhrase sees folded text. Its words could say something else one by one.
	stockPhrase = regexp.MustCompile(`schoene[ns]? (wochenende|woche|feiertage|feierabend)|frohe[sn]? (weihnachten|ostern|fest|feiertage|neues jahr)|guten rutsch|bis (dann|bald)|` +
		`(bei|fuer) (rueck|weitere )?fragen( (stehen|melden|erreichen|wir|sie|sich|uns|ihnen|gerne?|jederzeit|bitte|zur|verfuegung))+`)
	sentFrom = regexp.MustCompile(`^((diese nachricht wurde )?(von meinem|mit (der|dem)) [\w .-]{1,60} gesendet|` +
		`(gesendet|versendet|sent|get|holen sie sich) [\w ]{0,20}(outlook|iphone|ipad|mail|android|galaxy|smartphone)[\w ]{0,20})\.?$`)
)

// isCourtesy takes a greeting, a thank-you or a "please send an eEB", with the
// name of whoever is greeted or greets.
func (f *form) isCourtesy(i int) bool {
	e := f.entries[i]
	if !slices.Contains([]field{prose, closing, practice, postscript}, e.field) || strings.ContainsAny(e.value, "0123456789") {
		return false
	}
	text := stockPhrase.ReplaceAllString(missingCard.ReplaceAllString(fold(withoutWordLikeNames(e.value)), ""), "gruss")
	if strings.Contains(text, "?") && !strings.Contains(text, " sie ") { // Only "Könnten Sie" asks nobody in the practice.
		return false
	}
	const longestName = 4 // words
	greeted, names, words := false, 0, foldedWords(text)
	for at, word := range words {
		switch {
		case greetingWords[word]:
			greeted = greeted || word != "morgen" || strings.Contains(text, "guten morgen")
			if !greeted {
				return false
			}
		case politeWords[word], isOneOf(salutations, e.value):
		case greeted && !sentenceWords[word] && names < longestName && !slices.Contains(words[max(0, at-2):at], "fuer"):
			names++
		default:
			return sentFrom.MatchString(text)
		}
	}
	return !f.mayChangeRequest(strings.Replace(text, "kind regards", "", 1))
}

// sentenceWords are in no name and in no line of an address. A line with one is a sentence.
var sentenceWords = wordSet(`ist sind war waren wird wurde werden hat haben hatte kann konnte muss musste soll sollte will wollte moechte darf
	kommt kam gilt geht fehlt folgt liegt wohnt wartet braucht weiss fragen nachfragen pruefen klaeren
	nicht kein keine keinen ohne noch schon auch aber nur erst jetzt nun wieder mehr seit weil dass wenn ob oder bzw bitte
	sie es ich wir wie was wer pat patient patientin patienten`)

func isSentence(text string) bool { return hasWordOf(withoutWordLikeNames(text), sentenceWords) }

// Some names are also words that the rules look out for.
var (
	// wordLikeName is a name by its capital letter, or by the title before it.
	wordLikeName = regexp.MustCompile(`\b(Weiß|Weiss|WEISS|Will|WILL|Nur|NUR)($|\PL)|\b((Dr|med|dent)\. (\p{Lu}\pL+ )?|Herrn? |Frau )(Kind|Sohn|Mutter|Vater|Bruder|Enkel|März)\b`)
	// wordLikeFamilyName is one only where a name is expected.
	wordLikeFamilyName = regexp.MustCompile(`^\p{Lu}[\pL-]+ (Kind|Sohn|März)$`)
	notAGivenName      = regexp.MustCompile(`^(Nummer|Karte|Ende|Anfang|Mitte|(Erst|Zweit|Dritt|Klein|Krank|Ander|Neu)e[rs])$`)
)

func withoutWordLikeNames(text string) string { return wordLikeName.ReplaceAllString(text, "Name ") }

// withoutFamilyName leaves "Martin" of "Martin Kind".
func withoutFamilyName(name string) string {
	if given, _, _ := strings.Cut(name, " "); wordLikeFamilyName.MatchString(name) && !notAGivenName.MatchString(given) && !isMadeOf(given, politeWords, greetingWords, sentenceWords) {
		return given
	}
	return name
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

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
