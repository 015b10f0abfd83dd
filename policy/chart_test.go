package policy

import (
	"strings"
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

func TestWhoseChart(t *testing.T) {
	person := func(text string) eeb.Person {
		parts := strings.Split(text+"||", "|")
		born, _ := civil.ParseISO(parts[2])
		return eeb.Person{Family: parts[0], Given: parts[1], BirthDate: born, KVNR: parts[3]}
	}
	const twin, isil = "Brandt|Sophie Marie|2019-03-14|A1", "Doğan|Işıl|1971-03-14|A1"
	for _, c := range []struct {
		known, certified string
		same             bool
	}{
		{"BRANDT|Sophie-Marie|2019-03-14", twin, true},
		{"Brandt|Sofiemarie|2019-03-14", twin, true},
		{"Brandt|Dr. Sophie Marie|2019-03", twin, true},
		{"Brandt-Lehnert|Sophie Marie|2019-03-14", twin, true},
		{"|||A1", twin, true},
		{"Lehnert|Sophie Marie|2019-03-14|A1", twin, true},
		{"Lehnert|Sophie Marie|2019-03-14", twin, false},
		{"Brandt|Marie|2019-03-14", twin, false},
		{"Brandt|Marie|2019-03-14|A1", twin, false},
		{"Brandt|Sophie|2019-03-14", twin, false},
		{"Brandt|Marie Sophie|2019-03-14", twin, false},
		{"Brandt|Sophie M.|2019-03-14", twin, false},
		{"Brandt|Sophie Marie Luise|2019-03-14", twin, false},
		{"Brandt|Sophie Maria|2019-03-14", twin, false},
		{"Brandt||2019-03-14", twin, false},
		{"Brandt|Sophie Marie", twin, false},
		{"Brandt|Sophie Marie|1989-03-14", twin, false},
		{"Brandt|Sophie Marie|2019-03-14|B2", twin, false},
		{"Do?an|I??l|1971-03-14", isil, true},
		{"DO??AN|I????L|1971-03-14", isil, true},
		{"Do?an|I??l|1971-03-14", "Dogan|Isil|1971-03-14", true},
		{"M?ller|J?rg|1971-03-14", "Mueller|Joerg|1971-03-14", true},
		{"Çal??kan|?ule|1971-03-14", "Caliskan|Şule|1971-03-14", true},
		{"Do?an|Ay?e|1971-03-14", isil, false},
		{"Do?an|????|1971-03-14", isil, false},
		{"Da?l?|I??l|1971-03-14", isil, false},
	} {
		if got := CompareForChart(person(c.known), person(c.certified)); got.SamePerson() != c.same {
			t.Errorf("%s and %s: %+v", c.known, c.certified, got)
		}
	}
	for name, same := range map[string]bool{"Frau Brandt": true, "S. Brandt": true, "Brandt Sophie Marie": true, "Marie Brandt": false} {
		if got := CompareForChart(person("|||A1"), person(twin), Mention{Name: name}); got.SamePerson() != same {
			t.Errorf("%s beside the KVNR: %+v", name, got)
		}
	}
}
