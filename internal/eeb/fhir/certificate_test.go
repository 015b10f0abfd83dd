package fhir

import (
	"encoding/base64"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"eeb-proxy/internal/base/xmlread"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/vsd"
)

const (
	activeStatus = `<status value="active"/>`
	samplePerson = `<Patient><id value="p"/>
		<identifier><system value="http://fhir.de/sid/gkv/kvid-10"/><value value="A123456780"/></identifier>
		<name><family value="Muster"/><given value="Erika"/></name><birthDate value="1964-08"/></Patient>`
	sampleCoverage = `<Coverage><meta><profile value="` + baseEEB + `EEBCoverageNoEgk"/></meta>` + activeStatus + `<type><coding><code value="GKV"/></coding></type>
		<beneficiary><reference value="Patient/p"/></beneficiary>
		<period><start value="2026-04-01"/><end value="2026-06-30T23:59:59Z"/></period>
		<payor><identifier><value value="109999994"/></identifier><display value="Musterkasse"/></payor></Coverage>`
)

func sampleCertificate(pairs ...string) []byte {
	return replace([]byte(`<Bundle xmlns="http://hl7.org/fhir"><meta><profile value="`+profileCertificate+`|1.0.0"/></meta>
		<entry><resource><MessageHeader><response><identifier value="urn:uuid:AB"/><code value="ok"/></response></MessageHeader></resource></entry>
		<entry><resource>`+samplePerson+`</resource></entry><entry><resource>`+sampleCoverage+`</resource></entry></Bundle>`), pairs...)
}

func ext(url, content string) string {
	return `<extension url="` + url + `">` + content + `</extension>`
}

func val(name, value string) string { return `<` + name + ` value="` + value + `"/>` }

func coded(url, code string) string {
	return ext(url, "<valueCoding>"+val("code", code)+"</valueCoding>")
}

func withExtensions(extensions ...string) []byte {
	return sampleCertificate(activeStatus, strings.Join(extensions, "")+activeStatus)
}

func personalContainer(kvnr, person string) string {
	return ext(extPersonal, val("valueBase64Binary", base64.StdEncoding.EncodeToString([]byte(
		`<UC_PersoenlicheVersichertendatenXML xmlns="http://ws.gematik.de/fa/vsdm/vsd/v5.2"><Versicherter><Versicherten_ID>`+
			kvnr+`</Versicherten_ID><Person>`+person+`</Person></Versicherter></UC_PersoenlicheVersichertendatenXML>`))))
}

func suspension(end string) string {
	return ext(baseGKV+"ruhender-leistungsanspruch",
		coded("art", "2")+ext("dauer", "<valuePeriod>"+val("start", "2025-01-01")+val("end", end)+"</valuePeriod>"))
}

// brief is a certificate's main facts on one line.
func brief(c *Certificate) string {
	p := c.Patient
	return fmt.Sprintf("%s|%s|%s|%s|%s|%s|%s/%s|%s..%s|%s|%s", c.CoverageType, p.FullName(), p.BirthDate, p.KVNR+c.SubstituteNumber,
		p.StreetLine(), p.City, c.Insurer.IK, c.Insurer.BillingIK, c.Start, c.End, string(c.MemberType)+"/"+string(c.Region), c.Membership.Start)
}

func expectWarnings(t *testing.T, name string, c *Certificate, want ...string) {
	t.Helper()
	ok := len(c.Warnings) == len(want)
	for i := 0; ok && i < len(want); i++ {
		ok = strings.Contains(c.Warnings[i], want[i])
	}
	if !ok {
		t.Errorf("%s: warnings %q, want %q", name, c.Warnings, want)
	}
}

func TestPublishedCertificates(t *testing.T) {
	const alina = "PKV|Alina Gräfin Allzeit|1995-07-25|P684351840|Apfelallee 18|München|168140346/|2025-08-18..2025-08-18|/|"
	const ludger = "GKV|Ludger Königstein|1935-06-22|T024791905|Blumenweg 14|Esens|12345678/23456789|2022-04-01..2027-07-31|1/38|2020-01-01"
	// The facts come first, then the warnings.
	for path, want := range map[string][]string{
		"real/bundles/gkv-app.xml": {
			"GKV|Lisa TK-eEB-QR-Code|1969-02-23|A819745621|Berliner Str. 85|München|101575519/108377503|2024-02-09..2024-03-31|1/71|2024-01-22"},
		"real/bundles/pkv-plain.xml": {
			"PKV|Bruce Lord Wayne|1970-02-19|X110670799|Gotham Boulevard 1|Gotham|104027544/|2025-07-31..2025-07-31|/|", "104027544 oder 168149993"},
		"real/bundles/pkv-utf8-labelled-latin9.xml": {alina},
		"real/bundles/pkv-doubled-declaration.xml":  {alina},
		"real/bundles/pkv-patient-and-vsd-disagree.xml": {
			"PKV|Hans Wurstkönig Wurst|1995-07-25|P684351840|Nelson-Mandela-Platz 2|Nürnberg|168140459/|2025-09-01..2025-09-01|/|",
			": Geburtsdatum 25.07.1995 oder 01.09.1957; KVNR P684351840 oder H458745873."},
		"fhir/examples/v1.1-certificate-egk.xml":                 {ludger},
		"fhir/examples/v1.1-certificate-egk-no-address-line.xml": {ludger},
		"fhir/examples/v1.1-certificate-egk-pkv.xml": {
			"PKV|Hans Meier|1965-04-11|A987654321|Musterstraße 1|Dortmund|87654321/|2022-04-01..2022-04-01|/|", "IK der Kasse", "Prüfziffer"},
		"fhir/examples/v1.1-certificate-no-egk.xml": {
			"GKV|Max TK-eEB|1969-02-23|3143112513||München|101575519/108377503|2025-05-03..2025-06-30|1/71|"},
		"fhir/examples/v1.1-certificate-INVALID-street-address.xml": {
			"GKV|Max Meier|1970-04-11||Teststrasse 2|Dortmund|12345678/756756324|2022-04-01..2022-07-31|1/38|"},
		"fhir/examples/v2-draft-certificate.xml": {
			"GKV|Eileen Haselnuss|1993-08-13|||Berlin|101575519/105177505|2026-04-01..2026-06-30|3/52|2018-01-01"},
	} {
		c := must(ParseCertificate(testenv.ReadShared(t, path)))
		if brief(c) != want[0] {
			t.Errorf("%s:\n got %s\nwant %s", path, brief(c), want[0])
		}
		expectWarnings(t, path, c, want[1:]...)
		name := filepath.Base(path)
		if c.StreetOmitted != (strings.Contains(name, "-no-") || strings.Contains(name, "draft") || strings.Contains(name, "INVALID")) {
			t.Errorf("%s: StreetOmitted is %t", path, c.StreetOmitted)
		}
	}
}

func TestWhoOrdered(t *testing.T) {
	app := must(ParseCertificate(testenv.ReadShared(t, "real", "bundles", "gkv-app.xml")))
	if !app.ByPatient || app.RequestID != "" || app.ID != "5b9794d3-f292-4692-bc6f-18c1320fd592" || app.Issued.Day() != 9 {
		t.Errorf("%+v", app)
	}
	if ours := must(ParseCertificate(sampleCertificate())); ours.ByPatient || ours.RequestID != "ab" {
		t.Errorf("%+v", ours)
	}
}

func TestNoCertificate(t *testing.T) {
	container := personalContainer("A123456780", "<Nachname>Muster</Nachname>")
	another := func(resource string) []byte {
		return sampleCertificate("</Bundle>", "<entry><resource>"+resource+"</resource></entry></Bundle>")
	}
	for name, document := range map[string][]byte{
		"nothing":               nil,
		"request":               must(sampleRequest().XML()),
		"relabelled request":    replace(must(sampleRequest().XML()), profileRequest, profileCertificate),
		"request's header":      sampleCertificate("<response>", "<meta>"+val("profile", profileRequestHeader)+"</meta><response>"),
		"both profiles":         sampleCertificate("</meta>", val("profile", profileRequest)+"</meta>"),
		"other profile":         sampleCertificate("gematik.de", "example.org"),
		"other namespace":       sampleCertificate(namespace, "urn:other"),
		"foreign coverage":      sampleCertificate("<Coverage>", `<Coverage xmlns="urn:other">`),
		"two patients":          another(samplePerson),
		"two in one entry":      sampleCertificate(samplePerson, samplePerson+samplePerson),
		"two coverages":         another(sampleCoverage),
		"two headers":           another("<MessageHeader/>"),
		"two containers":        withExtensions(container, container),
		"no patient":            sampleCertificate(samplePerson, ""),
		"a name and no more":    sampleCertificate("A123456780", "", "1964-08", "bald"),
		"too large":             append(sampleCertificate(), strings.Repeat(" ", MaxSize)...),
		"a flood of attributes": sampleCertificate("<Coverage", "<Coverage"+manyAttributes()),
	} {
		if _, err := ParseCertificate(document); err == nil || strings.Contains(err.Error(), "Muster") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func manyAttributes() string {
	var b strings.Builder
	for i := range xmlread.MaxElementAttributes + 1 {
		fmt.Fprintf(&b, ` a%d=""`, i)
	}
	return b.String()
}

func TestWarnings(t *testing.T) {
	for want, document := range map[string][]byte{
		"nicht als aktiv":               sampleCertificate("active", "cancelled"),
		"Fehler bei der Bearbeitung":    sampleCertificate(`"ok"`, `"fatal-error"`),
		"unbekannten Zusatz":            withExtensions(`<modifierExtension url="urn:x"/>`),
		"nicht auf die genannte Person": sampleCertificate("Patient/p", "Patient/q"),
		"Prüfziffer":                    sampleCertificate("A123456780", "A123456789"),
		"ob die Person gesetzlich":      sampleCertificate("GKV", ""),
		"kein IK":                       sampleCertificate("109999994", ""),
		"bis wann":                      sampleCertificate("2026-06-30", "2026-06-31"),
		"vor seinem Beginn":             sampleCertificate("2026-06-30", "2026-03-31"),
		"Anfangsdatum":                  sampleCertificate("2026-04-01", "01.04.2026"),
		"beginnt am 01.04.2026": sampleCertificate("<response>",
			ext(extServicePeriod, "<valuePeriod>"+val("start", "2026-03-01")+val("end", "2026-06-30")+"</valuePeriod>")+"<response>"),
		"eingeschränkt ab 01.01.2025":    withExtensions(suspension("")),
		"01.01.2025 bis 01.04.2026":      withExtensions(suspension("2026-04-01")),
		"Versichertendaten sind beschäd": withExtensions(ext(extPersonal, val("valueBase64Binary", "H4sI"))),
		"Leistungsanspruch ruht":         withExtensions(ext(extProtected, "")),
		"Nachname Anders oder Muster":    withExtensions(personalContainer("A123456780", "<Nachname>Anders</Nachname>")),
		"endet am 30.06.2026": sampleCertificate("<response>",
			ext(extServicePeriod, "<valuePeriod>"+val("end", "2026-07-31")+"</valuePeriod>")+"<response>"),
	} {
		expectWarnings(t, want, must(ParseCertificate(document)), want)
	}
	for name, document := range map[string][]byte{
		"plain":             sampleCertificate(),
		"ends with a month": sampleCertificate("2026-06-30T23:59:59Z", "2026-04"),
		"past suspension":   withExtensions(suspension("2026-03-31")),
		"other spelling":    withExtensions(personalContainer("", "<Vorname>Erika Maria</Vorname><Nachname>MUSTER</Nachname>")),
		"container alone":   replace(withExtensions(personalContainer("A123456780", "<Nachname>Muster</Nachname>")), samplePerson, ""),
	} {
		expectWarnings(t, name, must(ParseCertificate(document)))
	}
	promised := must(ParseCertificate(sampleCertificate("EEBCoverageNoEgk", "EEBCoverageEgk")))
	expectWarnings(t, "no containers", promised, "persönlichen Versichertendaten fehlen", "allgemeinen", "geschützten")
}

func TestTwoPersonsAreNeverMixed(t *testing.T) {
	c := must(ParseCertificate(withExtensions(personalContainer("", "<Nachname>Anders</Nachname><Geburtsdatum>19510404</Geburtsdatum>"))))
	if p := c.Patient; p.Family != "Anders" || p.KVNR != "" || p.Given != "" {
		t.Errorf("%+v", p)
	}
}

func TestDummyStart(t *testing.T) {
	if c := must(ParseCertificate(sampleCertificate("2026-04-01", "1900-01-01"))); !c.Start.IsZero() || c.End != date("2026-06-30") {
		t.Errorf("%v to %v", c.Start, c.End)
	}
}

func TestDummyEnd(t *testing.T) {
	c := must(ParseCertificate(sampleCertificate("2026-06-30", "9999-12-31")))
	if expectWarnings(t, "no end", c, "bis wann"); !c.End.IsZero() {
		t.Errorf("ends %v", c.End)
	}
}

func TestCoverageTypeInLowerCase(t *testing.T) {
	if c := must(ParseCertificate(sampleCertificate("GKV", "gkv"))); c.CoverageType != GKV {
		t.Errorf("got %q", c.CoverageType)
	}
}

func TestBaseProfileExtensions(t *testing.T) {
	document := withExtensions(
		coded(baseGKV+"versichertenart", "5"), coded(baseGKV+"wop", "03"), coded(baseGKV+"besondere-personengruppe", "09"),
		coded(baseGKV+"dmp-kennzeichen", "00"), coded(baseGKV+"dmp-kennzeichen", "5"),
		ext(extProgramme, coded("dmp", "12")+ext("zeitraum", "<valuePeriod>"+val("start", "2025-02-01")+"</valuePeriod>")),
		ext(baseGKV+"zuzahlungsstatus", ext("status", val("valueBoolean", "true"))+ext("gueltigBis", val("valueDate", "2026-12-31"))),
		ext(baseGKV+"kostenerstattung", ext("stationaererBereich", val("valueBoolean", "true"))),
		suspension("2025-02-01"),
		ext(baseGKV+"version-vsdm", val("valueString", "5.2.0")), ext(baseGKV+"generation-egk", val("valueString", "2.1")),
		ext(baseGKV+"einlesedatum-karte", val("valueDateTime", "2026-01-05T08:00:00+01:00")),
		ext(baseGKV+"onlinepruefung-egk", ext("timestamp", val("valueDateTime", "2026-01-06"))+
			ext("ergebnis", val("valueCode", "3 "))+ext("errorCode", val("valueCode", "12101"))),
		ext(extBillingIK, "<valueIdentifier>"+val("value", "109999983")+"</valueIdentifier>"),
	)
	general := vsd.General{MemberType: "5", Region: "03", Reimbursement: &vsd.Reimbursement{Inpatient: true}}
	protected := vsd.Protected{
		Copayment: &vsd.Copayment{Exempt: true, Until: date("2026-12-31")}, Group: "09",
		Programmes: []vsd.Programme{{DMP: "05"}, {DMP: "12", Period: vsd.Period{Start: date("2025-02-01")}}},
		Suspension: &vsd.Suspension{Kind: "2", Period: vsd.Period{Start: date("2025-01-01"), End: date("2025-02-01")}},
	}
	c := must(ParseCertificate(document))
	if !reflect.DeepEqual(c.General, general) || !reflect.DeepEqual(c.Protected, protected) || c.Insurer.BillingIK != "109999983" ||
		c.Card != (Card{"5.2.0", "2.1", date("2026-01-05"), date("2026-01-06"), "3", "12101"}) {
		t.Errorf("%+v", c)
	}
	for _, private := range []string{"PKV", "SEL"} {
		c := must(ParseCertificate(replace(document, `"GKV"`, `"`+private+`"`)))
		if c.General != (vsd.General{}) || c.Copayment != nil || c.Insurer.BillingIK != "" {
			t.Errorf("%s keeps statutory values: %+v", private, c)
		}
	}
}

func BenchmarkParseCertificate(b *testing.B) {
	for document := testenv.ReadShared(b, "real", "bundles", "gkv-app.xml"); b.Loop(); {
		must(ParseCertificate(document))
	}
}
