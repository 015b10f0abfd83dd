package draft

import (
	"regexp"
	"slices"
	"strings"
)

// A subject, a signature and pasted master data can say almost anything, so no list
// can hold all that is harmless there. These are the topics that are not. All see folded text.
var (
	dateInLine = regexp.MustCompile(`\b(0?[1-9]|[12]\d|3[01]) ?(\. ?(0?[1-9]|1[0-2])(\. ?(\d{4}|\d\d)\b|\.|\b)|` +
		`/(0?[1-9]|1[0-2])/(\d{4}|\d\d)\b|\.? ?(` + monthWord + `)\b\.?( \d{4})?)|\b\d{4}-\d\d-\d\d\b|\b[0-3]\d[01]\d(19|20)\d\d\b`)
	aboutTime = regexp.MustCompile(`gestern|quartal|\bq[1-4]\b|rueckwirk|rueckdat|nachtraeglich|nachtrag|vortag|vormonat|vorwoche|vorjahr|wochenende|` +
		`^\W*morgen\W*$|(ueber|fuer |erst |ab )morgen|\b(fuer den|am|vom) \d\d?\.(\s|$)|\b(i{1,3}|iv)/(20)?\d\d\b|\b(` + monthWord + `) 20\d\d\b|` +
		`\b(letzte|vorige|vergangene|naechste|kommende)\w*|\bvor \w+ (tag|woche|monat)|\b\d+ (tage?n?|wochen?)\b|\bkw ?\d|advent|\b(weihnachten|ostern|pfingsten|feiertag|dienstag|mittwoch|donnerstag|samstag)\b|` +
		// The other weekdays and the short months may also be names, so the word before it decides.
		`(^\W*|\b(am|vo[mn]|fuer|seit|war) |(besuch|dienst|fall|termin|labor|kontakt|datum|leistung|behandlung):? )(` + weekdayWord + `)\b|` +
		`\b(im|fuer|vom|seit|ab|ende|anfang|mitte|monat|leistung|behandlung):? (` + monthWord + `)\b|\b(januar|februar|maerz|sept|september|okt|oktober|nov|november|dez|dezember)\b|` +
		`\b(0?[1-9]|1[0-2])/20\d\d\b|^\W*(0?[1-9]|1[0-2])/2\d\W*$`)
	correction = regexp.MustCompile(`achtung\b|korrekt|korrigi|berichtig|falsch|irrtum|versehen|fehler|storn|ungueltig|wechsel|aender|umgezogen|umzug|heirat|` +
		`\b(doch|statt|anstatt|eigentlich|richtig|stimmt|abgelehnt|sorry|stop+|halt|nein|unklar|unsicher|evtl|vielleicht|heisst|geborene?|pkv|privat(patient(in)?|versichert\w*)|selbstzahler\w*)\b|` +
		`\bnicht (senden|abschicken|anfragen|verschicken|mehr)|\b(neue?[rs]?|alte?[rs]?|andere[rs]?) (kasse|krankenkasse|versicherung|person|name|nachname|plz|adresse|anschrift|nummer|kvnr)`)
	aboutConsent = regexp.MustCompile(consentWord + `|widerruf|verweiger|widerspr|zurueckgez`)
	insurerWord  = regexp.MustCompile(`\b(aok|bkk|ikk|dak|tk|techniker|barmer|kkh|hek|hkk|sbk|knappschaft|svlfg|lkk|viactiv|pronova|mhplus)\b`)
	relativeWord = regexp.MustCompile(`\b(mutter|mama|km|vaters?|papa|eltern(teils?)?|ehe(frau|mann|partner|gatt)\w*|` +
		`(haupt|stamm|mit|familien)versichert\w*|mitglied|versichert (ueber|bei|durch)|` +
		`(pflege|stief)?kind|kindes|baby|saeugling|neugeboren\w*|sohn|tochter|zwilling\w*|bruder|geschwister\w*|oma|opa|gross(mutter|vater|eltern)|enkel(in|kind)?|ex-?(mann|frau))\b|` +
		`\b(ihr|sein)(e[mnrs]?)? (mann|frau|schwester|partner(in)?)\b`)
	// institution is a name such as "Mutter-Kind-Zentrum", in which those words mean no one's relative.
	institution = regexp.MustCompile(`\b(mutter|eltern)(-| und | & )kind\b|\bbaby[-,]|\bkind (und|&) (jugend|familie)|\bmitglied (im|der|des)\b|(praxis|klinik|zentrum)( dr\.?)? (kind|sohn|mutter|vater)\b`)
)

const (
	monthWord   = `jan(uar)?|feb(ruar)?|maerz|mrz|apr(il)?|mai|juni?|juli?|aug(ust)?|sept?(ember)?|okt(ober)?|nov(ember)?|dez(ember)?`
	weekdayWord = `montag|dienstag|mittwoch|donnerstag|freitag|samstag|sonntag`
)

// mayChangeRequest reports whether text speaks of another day, insurer or person than
// the fields do, or corrects something.
func (f *form) mayChangeRequest(text string) bool {
	folded := fold(withoutWordLikeNames(text))
	return f.namesOtherDate(folded) || aboutTime.MatchString(dateInLine.ReplaceAllString(folded, "")) || f.mayChangeWho(text)
}

// mayChangeWho is mayChangeRequest without the question of the day.
func (f *form) mayChangeWho(text string) bool {
	folded := fold(withoutWordLikeNames(text))
	return correction.MatchString(folded) || aboutConsent.MatchString(folded) || f.namesOtherInsurer(folded) ||
		f.otherKVNR(text) != "" || relativeWord.MatchString(institution.ReplaceAllString(folded, ""))
}

func (f *form) namesOtherDate(folded string) bool {
	return slices.ContainsFunc(dateInLine.FindAllString(folded, -1), func(text string) bool {
		day, _ := parseServiceDate(text, f.today)
		birth, _ := parseBirthDate(text, f.today)
		return day != f.serviceDay() && (birth.IsZero() || birth != f.draft.Patient.BirthDate && birth != f.draft.Named.BirthDate)
	})
}

func (f *form) namesOtherInsurer(folded string) bool {
	typed := strings.ReplaceAll(fold(f.draft.InsurerName), "techniker", "tk")
	return slices.ContainsFunc(insurerWord.FindAllString(folded, -1), func(word string) bool {
		return !slices.Contains(foldedWords(typed), strings.Replace(word, "techniker", "tk", 1))
	})
}
