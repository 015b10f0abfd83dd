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
	} {
		if _, err := Parse([]byte(document)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40q: got %v, want %q", document, err, cause)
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
