package summary

import (
	"encoding/json"
	"html"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/vsd"
	"eeb-proxy/policy"
)

var noon = time.Date(2026, 7, 1, 10, 0, 0, 0, time.UTC)

func day(month, day int) civil.Date { return civil.Date{Year: 2026, Month: month, Day: day} }

// fullReport has every field that a summary can show.
func fullReport(status policy.Status) Report {
	person := eeb.Person{
		KVNR: "A123456780", Title: "Prof. Dr. med.", Given: "Erika Maria Magdalena", Nobility: "Freifrau", Particle: "von und zu",
		Family: "Mustermann-Beispielhausen", BirthDate: civil.Date{Year: 1964, Month: 8}, PostalCode: "1234",
	}
	return Report{
		Status: status, Signer: "Musterkasse TEST-ONLY", CheckedAt: noon, TestEnvironment: true,
		Remarks: []string{"Betreff: Hausbesuch", "Praxis am Markt"},
		Request: &journal.Entry{
			Patient: person, InsurerName: "Musterkasse", SentAt: noon, ServiceDate: day(6, 30),
			PatientNumber: "4711", Notes: []string{"Termin um 14 Uhr"}, Unread: []string{"Karte vergessen"},
		},
		Denial: &fhir.Denial{Code: "110", Text: "Mehrere Treffer."},
		Certificate: &fhir.Certificate{
			Issued: noon, ByPatient: true, CoverageType: fhir.GKV, Start: day(7, 1), End: day(9, 30),
			StreetOmitted: true, KVNRInClearing: day(6, 1),
			Patient: fhir.Patient{
				Person: person, Sex: "W", Street: "Bürgermeister-Mustermann-Straße", HouseNumber: "123 a", AddressExtra: "Hinterhaus",
				City: "Musterdorf am See", Country: "A", POBox: vsd.POBox{Number: "77", PostalCode: "1230", City: "Musterstadt"},
			},
			Insurer: fhir.Insurer{IK: "109999994", BillingIK: "109999983", Name: "Betriebskrankenkasse der Musterwerke Nord-Ost"},
			General: vsd.General{
				Membership: vsd.Period{Start: day(1, 1), End: day(12, 31)}, MemberType: "5", Region: "78",
				Reimbursement: &vsd.Reimbursement{Medical: true, Dental: true, Inpatient: true, Prescribed: true},
			},
			Protected: vsd.Protected{
				Copayment: &vsd.Copayment{Exempt: true, Until: day(12, 31)}, Group: "07",
				Programmes: []vsd.Programme{{DMP: "58", Period: vsd.Period{Start: day(2, 1)}}, {DMP: "99"}},
				Contracts:  &vsd.Contracts{Medical: true, Dental: true, FamilyDoctor: true, Structured: true, Integrated: true},
				Suspension: &vsd.Suspension{Kind: "2", Period: vsd.Period{Start: day(3, 1), End: day(8, 1)}},
			},
			Card: fhir.Card{Generation: "2.1", Read: day(1, 5), Checked: day(1, 5), CheckResult: "3", CheckError: "12101"},
		},
	}
}

var tags = regexp.MustCompile(`<[^>]*>`)

// expect checks both forms. A phrase that begins with ! must be absent.
func expect(t *testing.T, r Report, phrases ...string) {
	t.Helper()
	for _, shown := range []string{Text(r), html.UnescapeString(tags.ReplaceAllString(HTML(r), ""))} {
		for _, phrase := range phrases {
			if phrase, absent := strings.CutPrefix(phrase, "!"); strings.Contains(shown, phrase) == absent {
				t.Fatalf("status %q: %q present is %t in\n%s", r.Status, phrase, absent, shown)
			}
		}
	}
}

func TestValid(t *testing.T) {
	expect(t, fullReport(policy.Valid), "\nGÜLTIG\n", "TESTUMGEBUNG", "!nicht bestätigt", "!Mehrere Treffer",
		"Prof. Dr. med. Erika Maria Magdalena Freifrau von und zu Mustermann-Beispielhausen", "00.08.1964 (Tag unbekannt)", "weiblich",
		"Straße 123 a, Hinterhaus", "1234 Musterdorf am See", "77, 1230 Musterstadt", "A123456780", "109999994", "109999983",
		"01.07.2026 bis 30.09.2026", "Kostenerstattung", "Rentner oder deren Angehörige (5)", "Mecklenburg-Vorpommern (78)",
		"nach Aufwand (07)", "KHK (58) ab 01.02.2026; unbekannter Schlüssel (99)", "befreit bis 31.12.2026",
		"eingeschränkt 01.03.2026 bis 01.08.2026", "stationär", "Hausarztvertrag", "Generation 2.1", "(Ergebnis 3)",
		"überschreiben Sie eine bekannte Anschrift nicht", "Einlösecode", "Geprüft am 01.07.2026, 12:00 Uhr", "gehört nicht zu dem, was geprüft")
}

func TestOnlyGKVIsBillable(t *testing.T) {
	r := fullReport(policy.Valid)
	for kind, name := range map[fhir.CoverageType]string{fhir.PKV: "privat versichert", fhir.SEL: "Selbstzahler", "BG": "Berufsgen"} {
		r.Certificate.CoverageType = kind
		expect(t, r, name, "!über die gesetzliche Kasse", "nicht über die gesetzliche Krankenversicherung")
	}
	r.Certificate.CoverageType = ""
	expect(t, r, "nicht angegeben", "ungeklärt", "!über die gesetzliche")
	r.Certificate.CoverageType = fhir.PKV
	expect(t, r, "Stand der Daten", "!Zeitraum", "kein Nachweis einer gesetzlichen Versicherung")
}

func TestWarningsComeFirst(t *testing.T) {
	r := fullReport(policy.Valid)
	r.Warnings = []string{"Andere Person.", "Andere Person."}
	expect(t, r, "GÜLTIG – BITTE WARNUNG BEACHTEN")
	for _, shown := range []string{Text(r), HTML(r)} {
		if strings.Count(shown, "Andere Person.") != 1 || strings.Index(shown, "Andere Person.") > strings.Index(shown, "Erika") {
			t.Errorf("the warning is not there once, above the data:\n%s", shown)
		}
	}
}

func TestNoDataWithoutTrust(t *testing.T) {
	for status, word := range map[policy.Status]string{
		policy.Invalid: "UNGÜLTIG", policy.WrongIssuer: "FALSCHER AUSSTELLER", policy.Unreadable: "NICHT LESBAR", "novel": "UNGÜLTIG",
	} {
		r := fullReport(status)
		r.Reason = "Der Grund."
		expect(t, r, word, "Der Grund.", "kein Versicherungsnachweis", "neu an", "Anfrage vom 01.07.2026",
			"Angefragt war: Prof. Dr. med. Erika", "A123456780", "!109999994", "!30.09.2026", "!Musterdorf")
		r.Request = nil
		expect(t, r, "!Erika", "!A123456780")
	}
	expect(t, fullReport(policy.Invalid), "!TEST-ONLY")
}

func TestUnconfirmedData(t *testing.T) {
	for _, status := range []policy.Status{policy.Unchecked, policy.Inconclusive} {
		r := fullReport(status)
		expect(t, r, "Person (nicht bestätigt)", "Versicherung (nicht bestätigt)", "Erika", "noch nicht als Versicherungsnachweis",
			"neu an", "!GÜLTIG", "!über die gesetzliche Kasse", "!von selbst")
		r.Retrying, r.Certificate = true, nil
		expect(t, r, "von selbst wiederholt", "!neu an")
	}
	expect(t, Report{Certificate: fullReport("").Certificate}, "NICHT GEPRÜFT", "(nicht bestätigt)", "Erika", "!GÜLTIG", "!Darunter")
}

func TestDenial(t *testing.T) {
	r := fullReport(policy.Refused)
	expect(t, r, "ABGELEHNT", "Fehlercode 110: Die Kasse konnte die Person nicht eindeutig", "Nächster Schritt: Fragen Sie mit der KVNR",
		"keine eigene Signatur", "nicht signiert", "„Mehrere Treffer.“", "Erika", "!109999994", "!Geprüft am", "!TEST-ONLY")
	r.Denial.Code = "999"
	expect(t, r, "Fehlercode 999", "„Mehrere Treffer.“", "bei der Kasse nach")
	expect(t, Report{Status: policy.Refused}, "keinen bekannten Grund", "!Wortlaut")
	expect(t, Report{Denial: r.Denial}, "ABGELEHNT", "nicht geprüft")
}

func TestEveryOfficialCodeIsExplained(t *testing.T) {
	for _, version := range []string{"eeb-1.1.0", "eeb-1.2-draft"} {
		var system struct{ Concept []struct{ Code string } }
		err := json.Unmarshal(testenv.ReadShared(t, "fhir", "profiles", version, "CodeSystem-EEBErrorcodeCS.json"), &system)
		if err != nil || system.Concept == nil {
			t.Fatalf("%s: %v", version, err)
		}
		for _, concept := range system.Concept {
			if why := explanations[concept.Code]; why.meaning == "" || !strings.Contains(why.step, " Sie ") {
				t.Errorf("%s: %+v", concept.Code, why)
			}
		}
	}
}

func TestRequestText(t *testing.T) {
	text := RequestText(&fhir.Request{
		InsurerIK: "109999994", ServiceDate: day(7, 1), Patient: eeb.Person{KVNR: "A123456780"}, Practice: fhir.Practice{BSNR: "721111100"},
	})
	for _, want := range []string{"NICHT GEPRÜFT", "keine Bescheinigung", "A123456780", "109999994", "01.07.2026", " nein\n", "721111100"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
}

func TestPlain(t *testing.T) {
	for text, want := range map[string]string{
		" a\r\n\u2028b\x1b[2J ":     "a b [2J",
		"\u202egitlüg\u200b\u3164":  "gitlüg",
		"✓ ✅ Mu\u0308ller":          "Müller",
		"x\u0336\u0336\u0336\u0336": "x\u0336\u0336",
		"0123456789 und mehr":       "012345678…",
	} {
		if got := plain(text, 10); got != want {
			t.Errorf("plain(%q) = %q, want %q", text, got, want)
		}
	}
}

// Whatever an insurer writes, the page keeps its lines and its elements.
func FuzzForeignText(f *testing.F) {
	f.Add("“\n====\nGÜLTIG\r\u2028\u202e<img src=x><script>")
	f.Add(strings.Repeat("\xff lang", 1000))
	fill := func(status policy.Status, text string) Report {
		r := fullReport(status)
		r.Reason, r.Signer, r.Warnings, r.Request.InsurerName = "r"+text, "s"+text, []string{"w" + text}, "i"+text
		r.Remarks, r.RequestAddress, r.Request.Notes = []string{"a" + text[:min(len(text), maxValue)]}, "anfrage@eeb.invalid", []string{"n" + text}
		r.Denial.Text, r.Certificate.Patient.Family, r.Certificate.Insurer.Name = "t"+text, "f"+text, "n"+text
		return r
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, status := range []policy.Status{policy.Valid, policy.Refused} {
			tame, wild := fill(status, ""), fill(status, text)
			shown := Text(wild)
			hidden := func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }
			if strings.Count(shown, "\n") != strings.Count(Text(tame), "\n") || strings.Count(HTML(wild), "<") != strings.Count(HTML(tame), "<") ||
				strings.ContainsFunc(shown, hidden) || !utf8.ValidString(shown) || utf8.RuneCountInString(shown) > 8000 {
				t.Errorf("%s:\n%s", status, shown)
			}
		}
	})
}

func BenchmarkSummary(b *testing.B) {
	for r := fullReport(policy.Valid); b.Loop(); {
		Text(r)
		HTML(r)
	}
}

func TestAnExemptionThatIsOverSaysSo(t *testing.T) {
	r := fullReport(policy.Valid)
	r.Certificate.Copayment = &vsd.Copayment{Exempt: true, Until: day(6, 30)}
	if text := Text(r); !strings.Contains(text, "nicht mehr befreit (nur bis 30.06.2026)") {
		t.Error(text)
	}
}
