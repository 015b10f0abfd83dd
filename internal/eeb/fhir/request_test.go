package fhir

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func date(iso string) civil.Date { return must(civil.ParseISO(iso)) }

func samplePractice() Practice {
	return Practice{
		Name: "Praxis am Markt", BSNR: "721111100", TelematikID: "1-20-TEST",
		Street: "Marktplatz", HouseNumber: "2", PostalCode: "44227", City: "Dortmund", Phone: "0231 000000",
	}
}

func sampleRequest() Request {
	return Request{
		ID: "0b5e7c1a-3f52-4d8e-9a61-7c2d4e8f1a90", Created: time.Date(2026, 3, 29, 3, 0, 0, 0, civil.Berlin),
		InsurerIK: "109999994", ServiceDate: date("2026-03-29"), Consent: true,
		Patient: eeb.Person{
			Title: "Dr.", Given: "Erika", Nobility: "Gräfin", Particle: "von", Family: "Muster",
			BirthDate: date("1964-08-12"), PostalCode: "01067",
		},
		Practice: samplePractice(), Sender: "praxis@test.kim.telematik-test",
	}
}

// randomRequest cycles through the practice kinds, patient forms and versions, and fills them at random.
func randomRequest(random *rand.Rand, i int) Request {
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	words := func(limit int) string {
		letters := []rune(`abcXYZäöüßçŁşễЖ中 -.'"&<>()[]*+?\$^|`)
		text := []rune{'A'}
		for n := min(limit, 2+random.IntN(2*limit)); len(text) < n; {
			text = append(text, letters[random.IntN(len(letters))])
		}
		return oneLine(string(text))
	}
	r := sampleRequest()
	r.Version = VersionFor(i%2 == 1)
	r.Sender = pick("", r.Sender, "a b/c%d@ü.example")
	r.Patient = eeb.Person{KVNR: "T029653290"}
	if i/2%2 == 1 {
		r.Patient = eeb.Person{
			Title: pick("", words(20)), Nobility: pick("", words(20)), Particle: pick("", words(20)), Given: words(45), Family: words(45),
			BirthDate: date(pick("1931", "1964-08", "2024-02-29")), PostalCode: pick("01067", "SW1A 1AA"),
		}
	}
	r.Practice = Practice{
		Name: words(60), TelematikID: pick("", words(128)), Street: words(46), City: words(40), Phone: words(30), PostalCode: "01067",
		HouseNumber:   pick("1", "12 a", "2-4", "3/1", "N/A", "o. Nr.", "7, 9", "2–4ä"),
		ProfessionOID: pick("", "", professionArc+"52", professionArc+"30", professionArc+"247"),
	}
	*[]*string{&r.Practice.BSNR, &r.Practice.KZVA, &r.Practice.IK}[i/4%3] = fmt.Sprintf("%09d", random.IntN(1e9))
	return r
}

func TestRequestsFitTheProfilesAndReadBack(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	var bundles [][]byte
	for i := range 36 {
		want := randomRequest(random, i)
		bundle := must(want.XML())
		bundles = append(bundles, bundle)

		got, problems := CheckRequest(bundle, want.Practice)
		if problems != nil {
			t.Fatalf("%q\n%s", problems, bundle)
		}
		want.Practice.ProfessionOID = cmp.Or(want.Practice.ProfessionOID, professionArc+[]string{"50", "51", "53"}[i/4%3])
		if got.Created.Equal(want.Created) {
			got.Created = want.Created
		}
		if *got != want {
			t.Fatalf("read back\n%+v, want\n%+v", *got, want)
		}
	}
	testenv.CheckFHIR(t, bundles...)
}

func TestKVNRTravelsAlone(t *testing.T) {
	r := sampleRequest()
	r.Patient.KVNR = "T029653290"
	bundle := string(must(r.XML()))
	for _, secret := range []string{"Erika", "Muster", "1964", "01067"} {
		if strings.Contains(bundle, secret) {
			t.Errorf("the bundle holds %q", secret)
		}
	}
}

func TestUnfitRequestsAreNotWritten(t *testing.T) {
	for field, spoil := range map[string]func(*Request){
		"ID":               func(r *Request) { r.ID = uuidPrefix + r.ID },
		"insurer's IK":     func(r *Request) { r.InsurerIK = "1234" },
		"time of creation": func(r *Request) { r.Created = time.Time{} },
		"service date":     func(r *Request) { r.ServiceDate.Day = 0 },
		"KVNR":             func(r *Request) { r.Patient.KVNR = "Erika" },
		"family name":      func(r *Request) { r.Patient.Family = strings.Repeat("Erika", 10) },
		"given name":       func(r *Request) { r.Patient.Given = "Erika\x00" },
		"birth date":       func(r *Request) { r.Patient.BirthDate.Day = 32 },
		"postal code":      func(r *Request) { r.Patient.PostalCode = " " },
		"bsnr":             func(r *Request) { r.Practice.BSNR = "" },
	} {
		r := sampleRequest()
		spoil(&r)
		if _, err := r.XML(); err == nil || !strings.Contains(err.Error(), field+": ") || strings.Contains(err.Error(), "Erika") {
			t.Errorf("%s: %v", field, err)
		}
	}
}

func TestPracticeCheck(t *testing.T) {
	for _, test := range []struct {
		field, remedy string
		spoil         func(*Practice)
	}{
		{"bsnr", "Standortnummer", func(p *Practice) { p.BSNR = "" }},
		{"bsnr", "nine digits", func(p *Practice) { p.BSNR = "72111110" }},
		{"kzva", "nine digits", func(p *Practice) { p.BSNR, p.KZVA = "", "12345" }},
		{"ik", "only one", func(p *Practice) { p.IK = "260000000" }},
		{"name", "at most 60", func(p *Practice) { p.Name = strings.Repeat("ä", 61) }},
		{"telematik_id", "at most 128", func(p *Practice) { p.TelematikID = strings.Repeat("1", 129) }},
		{"profession_oid", "leave it out", func(p *Practice) { p.ProfessionOID = professionArc + "49" }},
		{"profession_oid", "leave it out", func(p *Practice) { p.ProfessionOID = "50" }},
		{"street", "type it again", func(p *Practice) { p.Street = "Stra\xdfe" }},
		{"house_number", "N/A", func(p *Practice) { p.HouseNumber = "" }},
		{"house_number", "2-4", func(p *Practice) { p.HouseNumber = "2+4" }},
		{"postal_code", "five digits", func(p *Practice) { p.PostalCode = "1067" }},
		{"city", "missing", func(p *Practice) { p.City = "\u00a0" }},
		{"phone", "at most 30", func(p *Practice) { p.Phone = strings.Repeat("0", 31) }},
	} {
		p := samplePractice()
		test.spoil(&p)
		if got := p.Check(); len(got) != 1 || got[0].Field != test.field || !strings.Contains(got[0].Problem, test.remedy) {
			t.Errorf("got %v, want %s with %q", got, test.field, test.remedy)
		}
	}
}

func TestProfessionsAreThoseOfTheCodeSystems(t *testing.T) {
	for _, system := range []string{systemOrganization, systemPractitioner} {
		name := "CodeSystem-" + system[strings.LastIndexByte(system, '/')+1:] + ".json"
		official := strings.Split(string(testenv.ReadShared(t, "fhir", "profiles", "de.gematik.fhir.directory-0.11.25", name)), `"`)
		for last := range 400 {
			oid := fmt.Sprint(professionArc, last)
			if want := last != 49 && slices.Contains(official, oid); (professionSystem(oid) == system) != want {
				t.Errorf("%s in %s: want %t", oid, name, want)
			}
		}
	}
}

func TestParseOfficialRequests(t *testing.T) {
	for name, want := range map[string]eeb.Person{
		"v1.1-request-known-patient.xml":            {KVNR: "T024791905"},
		"v2-draft-request.xml":                      {KVNR: "A123456789"},
		"v1.1-request-kbv-patient-without-kvnr.xml": {Given: "Max", Family: "Meier", BirthDate: date("1970-04-11"), PostalCode: "44227"},
	} {
		got := must(ParseRequest(testenv.ReadShared(t, "fhir", "examples", name)))
		if got.Patient != want || !got.Consent || got.Practice.BSNR != "123456789" || got.Version != VersionFor(strings.HasPrefix(name, "v2")) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
