package summary

import (
	"cmp"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/vsd"
)

type coded interface {
	~string
	Meaning() string
}

// spelled gives the code too, since that is what practice systems ask for.
func spelled[C coded](code C) string {
	return when(code != "", cmp.Or(code.Meaning(), "unbekannter Schlüssel")+" ("+string(code)+")")
}

var coverageTypes = map[fhir.CoverageType]string{
	fhir.GKV: "gesetzlich versichert",
	fhir.PKV: "privat versichert",
	fhir.SEL: "Selbstzahler",
	"BG":     "Berufsgenossenschaft",
	"SOZ":    "Sozialamt",
	"GPV":    "gesetzliche Pflegeversicherung",
	"PPV":    "private Pflegeversicherung",
	"BEI":    "Beihilfe",
}

func coverageType(t fhir.CoverageType) string {
	if t == "" {
		return "nicht angegeben"
	}
	return cmp.Or(coverageTypes[t], "unbekannt") + " (" + string(t) + ")"
}

func programmes(list []vsd.Programme) string {
	words := make([]string, len(list))
	for i, p := range list {
		words[i] = join(" ", spelled(p.DMP), p.Period.German())
	}
	return join("; ", words...)
}

func copayment(c *vsd.Copayment, from civil.Date) string {
	switch {
	case c == nil:
		return ""
	case c.Exempt && c.Until.Complete() && c.Until.Compare(from) < 0:
		return "nicht mehr befreit (nur bis " + c.Until.German() + ")"
	case c.Exempt:
		return "befreit" + prefixed(" bis ", c.Until.German())
	default:
		return "nicht befreit"
	}
}

func reimbursement(r *vsd.Reimbursement) string {
	if r == nil {
		return ""
	}
	return cmp.Or(join(", ", when(r.Medical, "ärztlich"), when(r.Dental, "zahnärztlich"),
		when(r.Inpatient, "stationär"), when(r.Prescribed, "veranlasste Leistungen")), "nicht gewählt")
}

func contracts(c *vsd.Contracts) string {
	if c == nil {
		return ""
	}
	return cmp.Or(join(", ", when(c.Medical, "ärztlich"), when(c.Dental, "zahnärztlich"),
		when(c.FamilyDoctor, "Hausarztvertrag"), when(c.Structured, "Behandlungsprogramm"),
		when(c.Integrated, "integrierte Versorgung")), "keine")
}

func card(c fhir.Card) string {
	return join(", ", prefixed("Generation ", c.Generation), prefixed("eingelesen am ", c.Read.German()))
}

// checkResults holds the results of a Prüfungsnachweis.
var checkResults = map[string]string{
	"1": "Daten aktualisiert",
	"2": "keine Aktualisierung nötig",
	"3": "Aktualisierung technisch nicht möglich",
	"4": "Zertifikat der Karte ungültig",
	"5": "Prüfung des Zertifikats technisch nicht möglich",
	"6": "Konnektor zu lange offline",
}

func onlineCheck(c fhir.Card) string {
	result := join(" ", checkResults[c.CheckResult], when(c.CheckResult != "", "(Ergebnis "+c.CheckResult+")"))
	return join(", ", c.Checked.German(), result, prefixed("Fehlercode ", c.CheckError))
}

func poBox(b vsd.POBox) string { return join(", ", b.Number, join(" ", b.PostalCode, b.City)) }
