package draft

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"eeb-proxy/internal/eeb"
)

// maxInsurerName is in characters; the longest real name has about 70.
const maxInsurerName = 120

var (
	grouping    = strings.NewReplacer(" ", "", ".", "", "-", "", "/", "")
	kvnrForm    = regexp.MustCompile(`^[A-Z]\d{9}$`)
	kvnrInText  = regexp.MustCompile(`\b[A-Za-z]-?(?: ?\d){9}\b`)
	ikInText    = regexp.MustCompile(`(?:\b|IK)\d(?:[ .-]?\d){8}\b`)
	longNumber  = regexp.MustCompile(`\d(?:[ .-]?\d){4}|^[\d .-]+$`)
	insurerName = regexp.MustCompile(`^[\pL\pM\d .,'"&+*/()!-]*\pL[\pL\pM\d .,'"&+*/()!-]*$`)
	// germanPostalCode may have the town after it.
	germanPostalCode = regexp.MustCompile(`^(?i:DE?[ -]*)?((?:0 ?[1-9]|[1-9] ?\d)(?: ?\d){3})(?:\.|,? \pL[\pL ./()-]*)?$`)
)

func (f *form) readInsurer() {
	var iks, names []string
	for _, value := range valuesOf(f.request, insurer, ik) {
		for _, found := range ikInText.FindAllString(value, -1) {
			iks = append(iks, grouping.Replace(strings.TrimPrefix(found, "IK")))
		}
		if rest := ikInText.ReplaceAllString(value, ""); rest != value {
			value = strings.Trim(rest, " ()[]/,.-")
		}
		names = append(names, value)
	}
	f.draft.IK = f.single(ik, iks)
	switch typed := f.single(insurer, names); {
	case typed == "":
	case longNumber.MatchString(typed):
		f.draft.IK = "" // it may be the first nine of too many digits
		f.reject(insurer, "%s ist kein IK; bitte geben Sie alle neun Ziffern oder den Namen der Kasse an.", quote(valuesOf(f.request, insurer, ik)[slices.Index(names, typed)]))
	case utf8.RuneCountInString(typed) > maxInsurerName || !insurerName.MatchString(typed):
		f.reject(insurer, "%s ist nicht als Name einer Krankenkasse lesbar; bitte schreiben Sie nur den Namen oder das IK in diese Zeile.", quote(typed))
	default:
		f.draft.InsurerName = typed
	}
}

func cleanKVNR(value string) string {
	number := strings.ToUpper(grouping.Replace(value))
	if kvnrForm.MatchString(number) {
		return number
	}
	// Its place says whether a round character is O or 0, and the check digit confirms it.
	if len(number) == len("A123456780") {
		if mended := strings.Replace(number[:1], "0", "O", 1) + strings.ReplaceAll(number[1:], "O", "0"); eeb.ValidKVNR(mended) {
			return mended
		}
	}
	return value
}

func (f *form) readKVNR() {
	var numbers []string
	for _, value := range valuesOf(f.request, kvnr) {
		found := kvnrInText.FindAllString(value, maxListed)
		if len(found) < 2 {
			found = []string{value}
		}
		for _, number := range found {
			numbers = append(numbers, cleanKVNR(number))
		}
	}
	switch number := f.single(kvnr, numbers); {
	case number == "", f.refuseRelativesKVNR(number):
	case !kvnrForm.MatchString(number):
		f.reject(kvnr, "%s ist keine Versichertennummer; bitte schreiben Sie einen Buchstaben und neun Ziffern, und achten Sie auf O und 0.", quote(number))
	case !eeb.ValidKVNR(number):
		f.reject(kvnr, "Die Prüfziffer von %s stimmt nicht; bitte prüfen Sie die Nummer auf Tippfehler.", number)
	default:
		f.draft.Patient.KVNR = number
	}
}

func cleanPostalCode(value string) string {
	if match := germanPostalCode.FindStringSubmatch(value); match != nil {
		return grouping.Replace(match[1])
	}
	return value
}

// readPostalCode takes German codes only. A request names no country, so the
// insurer would take a foreign code for a German one.
func (f *form) readPostalCode() {
	code := f.value(postalCode, cleanPostalCode)
	switch land := f.value(country, strings.TrimSpace); {
	case land != "" && !slices.Contains([]string{"d", "de", "deu", "deutschland", "germany", "brd"}, labelKey(land)):
		f.reject(postalCode, "Bei einem Wohnsitz im Ausland (%s) geben Sie bitte die KVNR an oder wenden Sie sich direkt an die Kasse.", quote(land))
	case code != "" && !germanPostalCode.MatchString(code):
		f.reject(postalCode, "%s ist keine deutsche Postleitzahl; bitte schreiben Sie fünf Ziffern (auch eine führende 0), oder bei einem Wohnsitz im Ausland die KVNR.", quote(code))
	default:
		f.draft.Patient.PostalCode = code
	}
}
