package checkin

import (
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"strings"

	"eeb-proxy/internal/ops/config"
)

// poster is what the PDF and the HTML page both show. The symbol takes the
// room that the text leaves, so that it is always one page.
type poster struct {
	Title        string
	Above, Below []paragraph
	Symbol       symbol
}

type paragraph struct {
	Text   string
	Points float64
	Bold   bool
	Gap    float64 // millimetres below it
}

func (c Code) poster(s symbol) poster {
	site := c.practice
	houseNumber := site.HouseNumber
	if tidy(houseNumber) == "N/A" {
		houseNumber = ""
	}
	p := poster{Title: "Check-in: " + tidy(site.Name), Symbol: s}
	if c.test {
		p.Above = []paragraph{{"TESTUMGEBUNG – bitte nicht aushängen", 20, true, 6}}
	}
	p.Above = append(p.Above,
		paragraph{"Gesundheitskarte nicht dabei?", 32, true, 3},
		paragraph{"Senden Sie uns Ihren Versicherungsnachweis", 18, false, 0},
		paragraph{"mit der App Ihrer Krankenkasse.", 18, false, 0},
	)
	p.Below = []paragraph{
		{"1. Scannen Sie den Code mit der App Ihrer Kasse oder mit der Kamera.", 14, false, 2},
		{"2. Prüfen Sie in der App den Empfänger und bestätigen Sie den Versand.", 14, false, 2},
		{"3. Sagen Sie uns am Empfang Bescheid.", 14, false, 5},
		{"Keine App? Sprechen Sie uns an, wir helfen Ihnen gern.", 14, true, 12},
		{tidy(site.Name), 18, true, 1},
		{tidy(site.Street+" "+houseNumber) + ", " + tidy(site.PostalCode+" "+site.City), 12, false, 1},
		{"KIM-Adresse: " + c.address, 10, false, 0},
	}
	return p
}

// tidy also composes letters with their accents, which the PDF writer cannot place.
func tidy(text string) string { return strings.Join(strings.Fields(config.Tidy(text)), " ") }

//go:embed poster.html
var posterHTML string

var templates = template.Must(template.New("poster").Funcs(template.FuncMap{
	"font": func(style string) string { return base64.StdEncoding.EncodeToString(typefaces[style]) },
}).Parse(posterHTML))

func writeHTML(w io.Writer, p poster) error { return templates.Execute(w, p) }
