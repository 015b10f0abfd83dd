package vsd

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb"
)

const (
	personal = `<?xml version="1.0" encoding="ISO-8859-15"?>
	<v:UC_PersoenlicheVersichertendatenXML xmlns:v="` + namespace + `" xmlns="` + namespace + `"><Versicherter>
	<Versicherten_ID>A123456780</Versicherten_ID><Person><Geburtsdatum>19640812</Geburtsdatum>
	<Vorname> Erika  Maria </Vorname><Nachname>` + "\xa6imek" + `</Nachname><Geschlecht>W</Geschlecht>
	<Vorsatzwort>von</Vorsatzwort><Namenszusatz>Freifrau</Namenszusatz><Titel>Dr.</Titel>
	<PostfachAdresse><Postleitzahl>12340</Postleitzahl><Ort>Fachstadt</Ort><Postfach>7</Postfach></PostfachAdresse>
	<StrassenAdresse><Postleitzahl>1234</Postleitzahl><Ort>Musterdorf</Ort><Land><Wohnsitzlaendercode>A</Wohnsitzlaendercode></Land>
	<Strasse>Weg</Strasse><Hausnummer>1</Hausnummer><Anschriftenzusatz>Hof</Anschriftenzusatz></StrassenAdresse>
	</Person></Versicherter></v:UC_PersoenlicheVersichertendatenXML>`

	general = `<UC_AllgemeineVersicherungsdatenXML xmlns="` + namespace + `"><Versicherter><Versicherungsschutz>
	<Beginn>19000101</Beginn><Ende>20261231</Ende><Kostentraeger><Kostentraegerkennung>109999994</Kostentraegerkennung><Name>Kasse</Name>
	<AbrechnenderKostentraeger><Kostentraegerkennung>109999983</Kostentraegerkennung><Name>K</Name></AbrechnenderKostentraeger>
	</Kostentraeger></Versicherungsschutz><Zusatzinfos><ZusatzinfosGKV><Versichertenart>3</Versichertenart><Zusatzinfos_Abrechnung_GKV>
	<Kostenerstattung><AerztlicheVersorgung>1</AerztlicheVersorgung><ZahnaerztlicheVersorgung>0</ZahnaerztlicheVersorgung>
	<VeranlassteLeistungen>true</VeranlassteLeistungen></Kostenerstattung><WOP>02</WOP>
	</Zusatzinfos_Abrechnung_GKV></ZusatzinfosGKV></Zusatzinfos></Versicherter></UC_AllgemeineVersicherungsdatenXML>`

	contracts = `<Aerztlich>1</Aerztlich><Zahnaerztlich>9</Zahnaerztlich><Art>1001</Art>`
	protected = `<UC_GeschuetzteVersichertendatenXML xmlns="` + namespace + `">
	<Zuzahlungsstatus><Status>1</Status><Gueltig_bis>20261231</Gueltig_bis></Zuzahlungsstatus>
	<BesonderePersonengruppe>4</BesonderePersonengruppe><DMP_Kennzeichnung>30</DMP_Kennzeichnung>
	<Selektivvertraege>` + contracts + `</Selektivvertraege>
	<RuhenderLeistungsanspruch><Beginn>20261231</Beginn><ArtDesRuhens>2</ArtDesRuhens></RuhenderLeistungsanspruch>
	</UC_GeschuetzteVersichertendatenXML>`
)

var yearEnd = civil.Date{Year: 2026, Month: 12, Day: 31}

func zip(document string) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(document))
	_ = w.Close()
	return b.Bytes()
}

func encode(data []byte) string { return base64.StdEncoding.EncodeToString(data) }

// pack makes a container of a document with some of its text replaced.
func pack(document string, pairs ...string) string {
	return encode(zip(strings.NewReplacer(pairs...).Replace(document)))
}

func TestReadPersonal(t *testing.T) {
	want := Person{
		Person: eeb.Person{
			KVNR: "A123456780", Title: "Dr.", Given: "Erika Maria", Nobility: "Freifrau", Particle: "von", Family: "Šimek",
			BirthDate: civil.Date{Year: 1964, Month: 8, Day: 12}, PostalCode: "1234",
		},
		Sex: "W", Street: "Weg", HouseNumber: "1", AddressExtra: "Hof", City: "Musterdorf", Country: "A",
		POBox: POBox{"7", "12340", "Fachstadt"},
	}
	clean := pack(personal)
	for name, container := range map[string]string{
		"clean":         clean,
		"folded":        clean[:40] + "\r\n " + strings.TrimRight(clean[40:], "="),
		"without gzip":  encode([]byte(personal)),
		"with padding":  encode(append(zip(personal), 0, 0, 0)),
		"really UTF-8":  pack(personal, "\xa6", "Š"),
		"an ISO date":   pack(personal, "19640812", "1964-08-12"),
		"a foreign tag": pack(personal, "<Titel>", `<Titel xmlns="urn:other">Prof.</Titel><Titel>`),
	} {
		if got, err := ReadPersonal(container); err != nil || got != want {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestPartialBirthDates(t *testing.T) {
	for written, want := range map[string]string{"19640800": "1964-08", "19640000": "1964", "20001010": "2000-10-10", "00000000": ""} {
		if got, err := ReadPersonal(pack(personal, "19640812", written)); err != nil || got.BirthDate.String() != want {
			t.Errorf("%s: %v, %v", written, got.BirthDate, err)
		}
	}
}

func TestDamagedContainers(t *testing.T) {
	badChecksum := zip(personal)
	badChecksum[len(badChecksum)-5]++
	for cause, container := range map[string]string{
		"not base64":           "§§",
		"unexpected EOF":       pack(personal)[:200],
		"checksum":             encode(badChecksum),
		"more than 65536":      pack(personal + strings.Repeat(" ", MaxSize)),
		"no root":              "",
		"holds no":             pack(general),
		"schema 5.2":           pack(personal, "v5.2", "v5.1"),
		"DOCTYPE":              pack(personal, "?>", "?><!DOCTYPE x>"),
		"Nachname is missing":  pack(personal, "\xa6imek", ""),
		"Person is repeated":   pack(personal, "</Person>", "</Person><Person/>"),
		"Geburtsdatum is no d": pack(personal, "19640812", "19640231"),
	} {
		if _, err := ReadPersonal(container); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "1964") {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestReadGeneral(t *testing.T) {
	insurer, got, err := ReadGeneral(pack(general))
	want := General{Period{End: yearEnd}, "3", "02", &Reimbursement{Medical: true, Prescribed: true}}
	if err != nil || insurer != (Insurer{"109999994", "109999983", "Kasse", "K"}) || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %+v, %v", insurer, got, err)
	}
}

func TestFillersForNoEnd(t *testing.T) {
	for _, end := range []string{"99991231", "99999999", "00000000"} {
		if _, got, err := ReadGeneral(pack(general, "20261231", end)); err != nil || got.Membership != (Period{}) {
			t.Errorf("%s: %v, %v", end, got.Membership, err)
		}
	}
}

func TestReadProtected(t *testing.T) {
	want := Protected{
		Copayment: &Copayment{true, yearEnd}, Group: "04", Programmes: []Programme{{DMP: "30"}},
		Suspension: &Suspension{"2", Period{Start: yearEnd}},
	}
	for marks, meant := range map[string]*Contracts{
		contracts: {Medical: true, FamilyDoctor: true, Integrated: true},
		"<Aerztlich>0</Aerztlich><Zahnaerztlich>0</Zahnaerztlich>": {},
		"<Aerztlich>9</Aerztlich><Zahnaerztlich>9</Zahnaerztlich>": nil,
	} {
		want.Contracts = meant
		if got, err := ReadProtected(pack(protected, contracts, marks)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", marks, got, err)
		}
	}
}

func TestEveryOfficialCodeHasAMeaning(t *testing.T) {
	for name, meaning := range map[string]func(string) string{
		"ITA_WOP_V1.00":                func(c string) string { return Region(c).Meaning() },
		"KBV_DMP_V1.07":                func(c string) string { return DMP(c).Meaning() },
		"KBV_PERSONENGRUPPE_V1.03":     func(c string) string { return Group(c).Meaning() },
		"KBV_VERSICHERTENSTATUS_V1.02": func(c string) string { return MemberType(c).Meaning() },
	} {
		var system struct{ Concept []struct{ Code string } }
		err := json.Unmarshal(testenv.ReadShared(t, "fhir", "profiles", "kbv-code-systems", "KBV_CS_SFHIR_"+name+".json"), &system)
		if err != nil || system.Concept == nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, concept := range system.Concept {
			if (meaning(concept.Code) == "") != (concept.Code == "00") {
				t.Errorf("%s: %s means %q", name, concept.Code, meaning(concept.Code))
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range [][]byte{[]byte(personal), []byte(general), []byte(protected), zip(personal)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		container := encode(data)
		if p, err := ReadPersonal(container); err == nil && (p.Family == "" || !p.BirthDate.IsZero() && !p.BirthDate.Valid()) {
			t.Errorf("%+v", p)
		}
		if insurer, g, err := ReadGeneral(container); err == nil && (insurer.IK == "" || g.Membership.Start == dummyStart) {
			t.Errorf("%+v, %+v", insurer, g)
		}
		if p, err := ReadProtected(container); err == nil && p.Group == "00" {
			t.Errorf("%+v", p)
		}
	})
}
