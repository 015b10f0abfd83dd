package transform_test

import (
	"strings"
	"testing"

	"eeb-proxy/transform"
)

func TestInspectNamesWhatIsWrongWithXML(t *testing.T) {
	w := newWorld(t)
	const start = `<Bundle xmlns="http://hl7.org/fhir">` + "\n"
	for document, cause := range map[string]string{
		start + `<name value="Muster & Sohn"/></Bundle>`: `line 2: an "&"`,
		start + `<Muster>`:             "cut short",
		"\ufeff" + start + "</Muster>": "another's end tag",
		start + "</Bundle>":            "none of the eEB profiles",
	} {
		signed := must(w.device.Sign(t.Context(), []byte(document)))
		for _, file := range []string{document, string(signed), mixed("b", attached("a.xml", []byte(document))), mixed("b", attached("a.p7s", signed))} {
			_, err := transform.Setup{}.Inspect(t.Context(), []byte(file))
			if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "Muster") {
				t.Errorf("%.60q: got %v, want %q", file, err, cause)
			}
		}
	}
}
