package fhir

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"eeb-proxy/internal/base/lang"
)

// Practice is the site that asks. It has exactly one of BSNR, KZVA and IK.
type Practice struct {
	Name           string
	BSNR, KZVA, IK string
	TelematikID    string // optional
	ProfessionOID  string // "" follows from BSNR, KZVA or IK
	Street         string
	HouseNumber    string // N/A where there is none
	PostalCode     string
	City           string
	Phone          string
}

// Fault is what is wrong with one value of a Practice.
type Fault struct {
	Field   string    // the configuration key
	Problem lang.Text // with its remedy
}

// FieldError is a Fault in English.
type FieldError struct {
	Field, Problem string
}

func (e FieldError) Error() string { return e.Field + ": " + e.Problem }

// The greatest lengths that the KBV's profiles allow.
const (
	maxPracticeName = 60
	maxTelematikID  = 128
	maxPhone        = 30
	maxStreet       = 46
	maxHouseNumber  = 9
	maxCity         = 40
	maxPostalCode   = 10
	maxName         = 45
	maxNameAffix    = 20
)

const noHouseNumber = "N/A"

var (
	nineDigits       = regexp.MustCompile(`^[0-9]{9}$`)
	germanPostalCode = regexp.MustCompile(`^[0-9]{5}$`)
	// The profile uses the house number as a pattern that must match itself, so 2+4 or (2) fail.
	houseNumberForm = regexp.MustCompile(`^[\pL0-9 ./,–-]+$`)
)

// Check returns the Faults as errors.
func (p Practice) Check() (errs []FieldError) {
	for _, fault := range p.Faults() {
		errs = append(errs, FieldError{fault.Field, fault.Problem.String()})
	}
	return errs
}

// Faults returns every value that would make an insurer reject the practice's requests.
func (p Practice) Faults() []Fault {
	all := append(p.checkNumber(),
		Fault{"name", textProblem(p.Name, maxPracticeName)},
		Fault{"telematik_id", optionalTextProblem(p.TelematikID, maxTelematikID)},
		Fault{"profession_oid", professionProblem(p.ProfessionOID)},
		Fault{"street", textProblem(p.Street, maxStreet)},
		Fault{"house_number", houseNumberProblem(oneLine(p.HouseNumber))},
		Fault{"postal_code", formProblem(p.PostalCode, germanPostalCode, lang.T(`must be five digits, such as "01067"`))},
		Fault{"city", textProblem(p.City, maxCity)},
		Fault{"phone", textProblem(p.Phone, maxPhone)},
	)
	var faults []Fault
	for _, field := range all {
		if !field.Problem.IsZero() {
			faults = append(faults, field)
		}
	}
	return faults
}

// siteNumber is one of the numbers by which insurers know a practice.
type siteNumber struct {
	key, value string
	kind       identifierKind
	profession string
}

// numbers returns the site numbers that are set.
func (p Practice) numbers() []siteNumber {
	return slices.DeleteFunc([]siteNumber{
		{"bsnr", oneLine(p.BSNR), kindBSNR, professionArc + "50"},
		{"kzva", oneLine(p.KZVA), kindKZVA, professionArc + "51"},
		{"ik", oneLine(p.IK), kindIK, professionArc + "53"},
	}, func(n siteNumber) bool { return n.value == "" })
}

func (p Practice) checkNumber() []Fault {
	numbers := p.numbers()
	if len(numbers) == 0 {
		return []Fault{{"bsnr", lang.T("is missing: set bsnr (doctors), kzva (dentists) or ik (hospitals; " +
			"the eEB profile rejects a Standortnummer, so use the IK)")}}
	}
	fields := []Fault{{numbers[0].key, formProblem(numbers[0].value, nineDigits, lang.T("must be nine digits, with any leading zeros"))}}
	for _, extra := range numbers[1:] {
		fields = append(fields, Fault{extra.key, lang.T("cannot be set beside %s: keep only one of bsnr, kzva and ik", numbers[0].key)})
	}
	return fields
}

func formProblem(value string, form *regexp.Regexp, problem lang.Text) lang.Text {
	if form.MatchString(oneLine(value)) {
		return lang.Text{}
	}
	return problem
}

func houseNumberProblem(number string) lang.Text {
	if number == "" {
		return lang.T(`is missing: give it apart from the street, or write "N/A" if the address has none`)
	}
	if problem := textProblem(number, maxHouseNumber); !problem.IsZero() {
		return problem
	}
	return formProblem(number, houseNumberForm, lang.T(`may hold only letters, digits, spaces and - / . , such as "2-4" or "12 a"`))
}

func textProblem(text string, limit int) lang.Text {
	if oneLine(text) == "" {
		return lang.T("is missing: insurers require it")
	}
	return optionalTextProblem(text, limit)
}

func optionalTextProblem(text string, limit int) lang.Text {
	text = oneLine(text)
	if !utf8.ValidString(text) || strings.ContainsFunc(text, unwritable) {
		return lang.T("holds a control character or a broken one: type it again")
	}
	if n := length(text); n > limit {
		return lang.T("has %d characters, but insurers accept at most %d: shorten it", n, limit)
	}
	return lang.Text{}
}

func unwritable(r rune) bool {
	return unicode.IsControl(r) || r == '\ufeff' || r == '\ufffe' || r == '\uffff'
}

// length counts as validators written in Java do.
func length(text string) int { return len(utf16.Encode([]rune(text))) }

const professionArc = "1.2.276.0.76.4."

// The last numbers of the OIDs in the two code systems, as inclusive ranges.
// 49, an insured person, is left out: it would pass a request off as the patient's own.
var professionRanges = map[string][][2]int{
	systemOrganization: {
		{50, 59}, {187, 187}, {190, 190}, {210, 210}, {223, 231}, {242, 257}, {262, 271}, {273, 273},
		{278, 282}, {284, 286}, {292, 292}, {295, 295}, {303, 304}, {306, 306},
	},
	systemPractitioner: {{30, 48}, {178, 178}, {232, 241}, {274, 277}, {305, 305}, {308, 308}},
}

var professionNames = map[string]string{
	professionArc + "50": "Betriebsstätte Arzt",
	professionArc + "51": "Zahnarztpraxis",
	professionArc + "52": "Betriebsstätte Psychotherapeut",
	professionArc + "53": "Krankenhaus",
}

// professionSystem returns the code system that holds an OID, or "".
func professionSystem(oid string) string {
	last, _ := strconv.Atoi(strings.TrimPrefix(oid, professionArc))
	for system, ranges := range professionRanges {
		for _, r := range ranges {
			if r[0] <= last && last <= r[1] && oid == professionArc+strconv.Itoa(last) {
				return system
			}
		}
	}
	return ""
}

func professionProblem(oid string) lang.Text {
	if oid = oneLine(oid); oid == "" || professionSystem(oid) != "" {
		return lang.Text{}
	}
	return lang.T("is no profession OID of a care provider: leave it out, or use %s50 (doctor), .51 (dentist), .52 (psychotherapist) or .53 (hospital)", professionArc)
}
