package xmlread

import (
	"strings"
	"testing"
)

func TestEncodings(t *testing.T) {
	const latin9 = `<?xml version="1.0" encoding="ISO-8859-15"?>`
	for name, document := range map[string]string{
		"UTF-8":             "<a>ü€</a>",
		"byte order mark":   "\xef\xbb\xbf<a>ü€</a>",
		"Latin-9":           latin9 + "<a>\xfc\xa4</a>",
		"mislabelled UTF-8": latin9 + "<a>ü€</a>",
		"two declarations":  latin9 + "\n" + latin9 + "<a>\xfc\xa4</a>",
		"UTF-16":            "\xff\xfe<\x00a\x00>\x00\xfc\x00\xac\x20<\x00/\x00a\x00>\x00",
	} {
		root, err := Parse([]byte(document))
		if err != nil || root.Text() != "ü€" {
			t.Errorf("%s: got %v, %v", name, root, err)
		}
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	for document, cause := range map[string]string{
		"":                                   "no root",
		"<a/><b/>":                           "more than one root",
		"<a/>tail":                           "outside its root",
		"<a>\n<b></a>":                       "line 2",
		"<a>\xfc</a>":                        "not UTF-8",
		`<!DOCTYPE a [<!ENTITY e "x">]><a/>`: "DOCTYPE",
		strings.Repeat("<a>", MaxDepth+1):    "nested deeper",
		"<a>" + strings.Repeat("<b/>", MaxElements): "elements",
		"<a><b>":                "cut short",
		"<a>\n\n<b></c></a>":    "line 3: an element is closed by another",
		"<a>Müller & Söhne</a>": `an "&"`,
		"<a b=c/>":              "an attribute",
		"<a" + strings.Repeat(` b='>"'`, MaxElementAttributes+1) + "/>": "element has more than",
		"<a>" + strings.Repeat(`<b c="" d=""/>`, MaxAttributes/2+1):     "100000 attributes",
	} {
		if _, err := Parse([]byte(document)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40q: got %v, want %q", document, err, cause)
		}
	}
}

func TestQuotesInTextAreNoAttributes(t *testing.T) {
	quotes := strings.Repeat(`a="b" `, 2*MaxElementAttributes)
	if _, err := Parse([]byte("<a b='" + quotes + "'>" + quotes + "<!-- " + quotes + " --></a>")); err != nil {
		t.Error(err)
	}
}

func TestManyAttributesAreRefusedBeforeTheyAreBuilt(t *testing.T) {
	document := []byte("<a" + strings.Repeat(` b=""`, 300_000) + "/>")
	if allocations := testing.AllocsPerRun(1, func() { _, _ = Parse(document) }); allocations > 100 {
		t.Errorf("%.0f allocations", allocations)
	}
}

func TestLooksLikeXML(t *testing.T) {
	for text, want := range map[string]bool{" <a": true, "\ufeff<a": true, "\xff\xfe<\x00": true, "\xfe\xff\x00<": true, "To: <a@b>": false, "": false} {
		if LooksLikeXML([]byte(text)) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`<?xml version="1.0" encoding="ISO-8859-15"?><a b="c"><d/></a>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if root, err := Parse(data); (root == nil) == (err == nil) {
			t.Fatalf("got %v, %v; want a root or an error", root, err)
		}
	})
}
