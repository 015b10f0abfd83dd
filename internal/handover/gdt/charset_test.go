package gdt

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
)

// The names are model-written. Each of the first list must be read whatever a file declares.
const (
	clearNames = `González Weiß Živko Žagar Miloš Müller Jörg Bär MÜLLER SCHÄFER Ünal Özdemir Groß Voß Heß Strauß Krauße Meißner Nußbaum Roßmann
		Aßmann Gießler Janßen Claßen Preußler Großschmidt Weißhaupt Fuß Sánchez Hernández Fernández Iván Adrián Sebastián Suárez Juárez Novák Kovács
		Tomás László Gábor Sáez Ibáñez Muñoz Peña José René Zoë Chloé Irène Hélène François Benoît Jérôme João Conceição Álvarez Éva Søren Åsa
		Šimek Dušan Saša Božena Nataša Džemal Ružica MILOŠ Ljubiša Tomáš D´Angelo O’Brien Lœwe Mária Ramón Raúl García Çelik Gündüz Häußler
		Seán Matyáš Eliáš Meßner Maaß Süßmuth Voßkuhle Carstenßen Horváth GONZÁLEZ WEIß Kißner HÄUSER BRÄUER`
	// These look as likely in another code page.
	unclearNames = `Ärmel Hanß Černá Nováková DŽAFI D´ANGELO Isaác Žnidar DŽUBA`
)

func TestNamesInEachCodePage(t *testing.T) {
	read := func(page *charmap.Charmap, declared, name string) (got string, writable bool) {
		if _, err := page.NewEncoder().String(name); err != nil {
			return "", false
		}
		// No other field gives the code page away.
		patients, _, err := readPatients(fileIn(page, "3100", "3101"+name, "3102Kim", "3106", "9206"+declared))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		return patients[0].Known().Patient.Family, true
	}
	for page, right := range codePages {
		for _, declared := range []string{"", dosPage, latin1} {
			for name := range strings.FieldsSeq(clearNames) {
				if got, writable := read(page, declared, name); writable && got != name {
					t.Errorf("%s in %v, declared as %q: %q", name, page, declared, got)
				}
			}
			for name := range strings.FieldsSeq(unclearNames) {
				if got, _ := read(page, declared, name); got != name && got != "" && (declared == right || declared == "") {
					t.Errorf("%s in %v, declared as %q: %q", name, page, declared, got)
				}
			}
		}
	}
	for page, names := range map[*charmap.Charmap]string{charmap.CodePage850: "João Álvarez Søren", charmap.Windows1250: "Łukasz Michał", charmap.Windows1251: "Иванов"} {
		for name := range strings.FieldsSeq(names) {
			if got, _ := read(page, "", name); got != "" {
				t.Errorf("%s in %v, which we do not read: %q", name, page, got)
			}
		}
	}
}

func TestGarbledNamesAreLeftForStaff(t *testing.T) {
	const street, cutStreet = "Lange Straße", "Lange Stra\xc3"
	for name, street := range map[string]string{
		"WeiÃŸ": street, "Ãœnal": street, "Ã–zdemir": street, "DoÄŸan": street, "Y\x1aldiz": street, "Ünal": cutStreet, "Özdemir": cutStreet,
	} {
		patients, _, err := readPatients([]byte("01380006301\r\n01330004711\r\n0003101" + name + "\r\n017310301021990\r\n0003107" + street + "\r\n"))
		if err != nil || patients[0].Known().Patient.Family != "" {
			t.Errorf("%q: %+v, %v", name, patients, err)
		}
	}
}
