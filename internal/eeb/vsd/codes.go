package vsd

import "strings"

// The coded values. Meaning returns a code in German words, or "" for an unknown one.
type (
	// Sex is M, W, D or X.
	Sex string
	// MemberType is the Versichertenart.
	MemberType string
	// Region is the WOP, the association of physicians at the patient's home.
	Region string
	// Group is the Besondere Personengruppe.
	Group string
	// DMP is a disease management programme, or a combination of them.
	DMP string
	// SuspensionKind tells how far the claim to benefits rests.
	SuspensionKind string
)

// AsylumSeekers is the Group whose claim to benefits is restricted.
const AsylumSeekers Group = "09"

func (c Sex) Meaning() string            { return sexes[c] }
func (c MemberType) Meaning() string     { return memberTypes[c] }
func (c Region) Meaning() string         { return regions[c] }
func (c Group) Meaning() string          { return groups[c] }
func (c DMP) Meaning() string            { return programmes[c] }
func (c SuspensionKind) Meaning() string { return suspensionKinds[c] }

// TwoDigits writes a Region, Group or DMP as the KBV's tables do: the card's 4
// is their 04. It returns "" for 00, which stands for "not set".
func TwoDigits(code string) string {
	code = strings.TrimLeft(code, "0")
	if len(code) == 1 {
		return "0" + code
	}
	return code
}

var sexes = map[Sex]string{"M": "männlich", "W": "weiblich", "D": "divers", "X": "unbestimmt"}

var memberTypes = map[MemberType]string{"1": "Mitglied", "3": "familienversichert", "5": "Rentner oder deren Angehörige"}

var suspensionKinds = map[SuspensionKind]string{"1": "vollständig", "2": "eingeschränkt"}

var groups = map[Group]string{
	"04": "Sozialhilfe, § 264 SGB V",
	"06": "Soziales Entschädigungsrecht",
	"07": "zwischenstaatliches Abkommen, Abrechnung nach Aufwand",
	"08": "zwischenstaatliches Abkommen, pauschale Abrechnung",
	"09": "Asylbewerberleistungsgesetz, §§ 4 und 6",
}

var regions = map[Region]string{
	"01": "Schleswig-Holstein",
	"02": "Hamburg",
	"03": "Bremen",
	"17": "Niedersachsen",
	"20": "Westfalen-Lippe",
	"38": "Nordrhein",
	"46": "Hessen",
	"47": "Koblenz",
	"48": "Rheinhessen",
	"49": "Pfalz",
	"50": "Trier",
	"51": "Rheinland-Pfalz",
	"52": "Baden-Württemberg",
	"55": "Nordbaden",
	"60": "Südbaden",
	"61": "Nordwürttemberg",
	"62": "Südwürttemberg",
	"71": "Bayern",
	"72": "Berlin",
	"73": "Saarland",
	"78": "Mecklenburg-Vorpommern",
	"83": "Brandenburg",
	"88": "Sachsen-Anhalt",
	"93": "Thüringen",
	"98": "Sachsen",
}

var programmes = map[DMP]string{
	"01": "Diabetes Typ 2",
	"02": "Brustkrebs",
	"03": "Koronare Herzkrankheit",
	"04": "Diabetes Typ 1",
	"05": "Asthma",
	"06": "COPD",
	"07": "Herzinsuffizienz",
	"08": "Depression",
	"09": "Rückenschmerz",
	"10": "Rheuma",
	"11": "Osteoporose",
	"12": "Adipositas bei Erwachsenen",
	"13": "Adipositas bei Kindern und Jugendlichen",
	"30": "Diabetes Typ 2 und KHK",
	"31": "Asthma und Diabetes Typ 2",
	"32": "COPD und Diabetes Typ 2",
	"33": "COPD und KHK",
	"34": "COPD, Diabetes Typ 2 und KHK",
	"35": "Asthma und KHK",
	"36": "Asthma, Diabetes Typ 2 und KHK",
	"37": "Brustkrebs und Diabetes Typ 2",
	"38": "Diabetes Typ 1 und KHK",
	"39": "Asthma und Diabetes Typ 1",
	"40": "Asthma und Brustkrebs",
	"41": "Brustkrebs und KHK",
	"42": "Brustkrebs und COPD",
	"43": "COPD und Diabetes Typ 1",
	"44": "Brustkrebs, Diabetes Typ 2 und KHK",
	"45": "Asthma, Brustkrebs und Diabetes Typ 2",
	"46": "Brustkrebs und Diabetes Typ 1",
	"47": "COPD, Diabetes Typ 1 und KHK",
	"48": "Brustkrebs, COPD und Diabetes Typ 2",
	"49": "Asthma, Diabetes Typ 1 und KHK",
	"50": "Asthma, Brustkrebs und KHK",
	"51": "Brustkrebs, COPD und KHK",
	"52": "Brustkrebs, COPD, Diabetes Typ 2 und KHK",
	"53": "Asthma, Brustkrebs, Diabetes Typ 2 und KHK",
	"54": "Brustkrebs, Diabetes Typ 1 und KHK",
	"55": "Asthma, Brustkrebs und Diabetes Typ 1",
	"56": "Asthma, Brustkrebs, Diabetes Typ 1 und KHK",
	"57": "Brustkrebs, COPD und Diabetes Typ 1",
	"58": "Brustkrebs, COPD, Diabetes Typ 1 und KHK",
}
