package draft

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

func TestCharsets(t *testing.T) {
	in := func(charset encoding.Encoding, text string) string {
		out, err := charset.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	garble := func(text string) string {
		out, _ := charmap.Windows1252.NewDecoder().String(text)
		return out
	}
	polish := with(newText, "Vorname", "Vorname: Čenda")
	for _, c := range []struct{ label, body, want string }{
		{"", newText, newcomer},
		{"iso-8859-1", newText, newcomer},
		{"utf-16", newText, newcomer},
		{"utf-8", "\ufeff" + newText, newcomer},
		{"", in(charmap.Windows1252, newText), newcomer},
		{"utf-8", in(charmap.Windows1252, newText), newcomer},
		{"x-unknown", in(charmap.Windows1252, newText), newcomer},
		{"utf-8", newText + "Viele Gr\xfc\xdfe", newcomer},
		{"cp850", in(charmap.CodePage850, newText), newcomer},
		{"macintosh", in(charmap.Macintosh, newText), newcomer},
		{"utf-8", in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), newText), newcomer},
		{"", in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), newText), newcomer},
		{"utf-16be", in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), newText), newcomer},
		{"", in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), newText), newcomer},
		{"utf-8", garble(newText), newcomer},
		{"utf-8", garble(garble(newText)), newcomer},
		{"iso-8859-2", in(charmap.ISO8859_2, polish), strings.Replace(newcomer, "Jörg Peter", "Čenda", 1)},
		{"", in(charmap.ISO8859_2, polish), "!Vorname!UTF-8"},
		{"", in(charmap.Macintosh, newText), "!Nachname!UTF-8"},
		{"iso-8859-1", in(charmap.CodePage850, newText), "!Nachname!UTF-8"},
	} {
		check(t, encoded(`text/plain; charset="`+c.label+`"`, c.body), c.want)
	}
	check(t, in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain(newText)), newcomer)
	check(t, strings.ReplaceAll(plain(newText), "\n", ""), newcomer)
	check(t, encoded("text/html", in(charmap.Macintosh, "<meta charset=macintosh><pre>"+newText)), newcomer)
}

func TestHTML(t *testing.T) {
	const fields = "<div>Kasse: 101575519</div><div>KVNR: T029<b>653</b>290</div>"
	const yes = "<div>Einwilligung:\r\n ja</div>"
	cell := func(text string) string { return "<td>\n<p class=MsoNormal>" + text + "<o:p></o:p></p>\n</td>\n" }
	row := func(cells ...string) string { return "<tr>\n" + strings.Join(cells, "") + "</tr>\n" }
	for html, want := range map[string]string{
		"<table>" + row(cell("Kasse"), cell("101575519")) + row(cell("KVNR:"), cell("T029653290"), cell("Einwilligung"), cell("ja")) + "</table>":  known,
		"<table>" + row(cell("IK"), cell("Vorname"), cell("KVNR")) + row(cell("101575519"), cell("&nbsp;"), cell("T029653290")) + "</table>" + yes: known,
		"<table><tr><td>" + fields + yes + "</td></tr></table>":                                                                                    known,
		`<div style="white-space: pre-wrap">` + knownText + "</div>":                                                                               known,
		"<ul><li>Kasse: 101575519<li>KVNR: T029653290<li><span>Einwilligung:</span> <span>ja</span></ul>":                                          known,

		fields + yes + `<blockquote type="cite">KVNR: T025430661</blockquote>`:   known,
		fields + yes + "<!--[if mso]>KVNR: T025430661<![endif]-->":               known,
		fields + yes + `<div class="moz-signature">IK: 260000000</div>`:          known,
		fields + yes + `<div id="AppleMailSignature">Kasse: alle</div>`:          known,
		fields + yes + "<hr><b>Von:</b> A<br><b>An:</b> B<p>KVNR: T025430661":    known,
		fields + "<blockquote>" + yes + "</blockquote>":                          "!Einwilligung fehlt",
		fields + `<div style="DISPLAY: none">` + yes + "</div>":                  "!Einwilligung fehlt",
		fields + `<div style="font-size:0">` + yes + "</div>":                    "!Einwilligung fehlt",
		fields + `<div style="font-size:0.9em">` + yes + "</div>":                known,
		fields + "<div hidden>" + yes + "</div>":                                 "!Einwilligung fehlt",
		fields + `<style>.x{display:none}</style><div class=x>` + yes + "</div>": "!Einwilligung fehlt",
		fields + "Einwilligung: <s>ja</s>":                                       "!Einwilligung fehlt",
		strings.Repeat("<div>", 1000) + fields + yes:                             "!verschachtelt",
	} {
		check(t, rich(html), want)
	}
}

func TestAlternatives(t *testing.T) {
	other := with(knownText, "KVNR", "KVNR: T025430661")
	for _, c := range []struct{ plain, html, want string }{
		{knownText, knownText, known},
		{"Diese Mail ist in HTML.", knownText, known},
		{knownText, "", known},
		{knownText, other, "!KVNR: Die Text- und die HTML-Fassung"},
		{knownText + "Leistungsdatum: gestern", knownText, "!Leistungsdatum: Die Text-"},
		{with(knownText, "Einwilligung", "Einwilligung: nein"), knownText, "!Textfassung!Einwilligung"},
		{knownText, with(knownText, "Einwilligung", ""), "!Einwilligung fehlt"},
	} {
		check(t, multipart("alternative", plain(c.plain), rich("<pre>"+c.html)), c.want)
	}
}

func TestStructureAndAttachments(t *testing.T) {
	text := plain(knownText)
	logo := encoded("image/png", "logo", "Content-ID: <logo@draft.test>")
	nested := text
	for range rawmail.MaxDepth {
		nested = multipart("mixed", nested)
	}
	for mail, want := range map[string]string{
		nested:                     known,
		multipart("mixed", nested): "!verschachtelt",
		"From nobody\nno colon here\n\n" + knownText:                                                     known,
		leaf("TEXT/PLAIN; charset", knownText):                                                           known,
		leaf("text/plain; format=flowed; delsp=yes", strings.Replace(knownText, "653", "6 \n53", 1)):     known,
		leaf("text/plain; format=flowed", knownText[:len(knownText)-1]+" \n-- \nIK: 260000000"):          known,
		multipart("mixed", plain("Kasse: 101575519"), logo, plain("KVNR: T029653290\nEinwilligung: ja")): known,
		multipart("alternative", text, multipart("related", rich("<pre>"+knownText), logo)):              known,
		multipart("alternative", text, leaf("text/watch-html", "Anfrage")):                               known,
		multipart("mixed", text, attachment("text/x-vcard", "praxis.vcf", "PLZ: 44227")):                 known,
		multipart("signed", text, attachment("application/pkcs7-signature", "smime.p7s", "x")):           known,

		multipart("mixed", text, attachment("application/ms-tnef", "winmail.dat", "x")):        "!winmail.dat!Nur Text",
		multipart("mixed", text, attachment("application/pdf", "=?utf-8?q?=C3=9C.pdf?=", "x")): `!"Ü.pdf"!entfernen`,
		multipart("mixed", text, attachment("image/jpeg", "karte.jpg", "x")):                   "!karte.jpg",
		multipart("mixed", text, attachment("text/plain", "notiz.txt", "x")):                   "!notiz.txt",
		multipart("mixed", text, leaf("message/rfc822", text)):                                 "!message/rfc822",
		multipart("related", text, encoded("image/png", strings.Repeat("x", 256<<10+1))):       "!image/png",
		attachment("application/pkcs7-mime", "smime.p7m", "x"):                                 "!S/MIME",

		multipart("mixed", strings.Split(strings.Repeat("\r\nx|", mimetree.MaxParts), "|")...): "!zu viele",
		strings.TrimSuffix(multipart("mixed", text), "--\r\n")[:len(text)+50]:                  "!beschädigt",
		leaf("text/plain", "%%%", "Content-Transfer-Encoding: base64"):                         "!beschädigt",
		leaf("text/plain", knownText, "Content-Transfer-Encoding: x-uuencode"):                 "!kodiert",
		plain(knownText + strings.Repeat("x", maxTextSize)):                                    "!zu lang",
	} {
		check(t, mail, want)
	}
}

const bundleXML = `<?xml version="1.0"?><!-- a request --><Bundle xmlns="http://hl7.org/fhir"><id value="` + "\xc3\xbc" + `"/></Bundle>`

func TestAttachedBundle(t *testing.T) {
	bundle := attachment("application/octet-stream", "anfrage", bundleXML)
	for text, want := range map[string]string{
		"":                   "",
		"KVNR: T029653290":   "T029653290",
		"Nachname: Beispiel": "Beispiel",
		"Einwilligung: nein": "!Einwilligung",
	} {
		mail := multipart("mixed", plain(text), bundle)
		check(t, mail, want)
		if d, _ := Parse([]byte(mail), Reading{Today: today}); !bytes.Equal(d.Bundle, []byte(bundleXML)) {
			t.Errorf("bundle is %q", d.Bundle)
		}
	}
	check(t, multipart("mixed", bundle, bundle), "!mehrere FHIR-Bundles")
}

func TestSurveyFindsAnUnsignedBundle(t *testing.T) {
	bundle := attachment("application/xml", "anfrage.xml", bundleXML)
	for mail, want := range map[string]bool{
		bundle:                true,
		plain(bundleXML):      true,
		plain(bundleXML[:80]): true, // to be refused, not relayed
		multipart("signed", bundle, attachment("application/pkcs7-signature", "smime.p7s", "x")): true,
		multipart("mixed", bundle, attachment("application/octet-stream", "a.p7s", "x")):         false,
		multipart("mixed", leaf("message/rfc822", bundle)):                                       false,
		attachment("application/xml", "a.xml", `<Bundle xmlns="urn:other"/>`):                    false,
		plain(knownText): false,
	} {
		if got := onlyUnsigned([]byte(mail)); got != want {
			t.Errorf("%q: %v", mail, got)
		}
	}
}

func TestPublishedRequests(t *testing.T) {
	if onlyUnsigned(testenv.ReadShared(t, "real", "mails", "request.eml")) {
		t.Error("a signed request counts as unsigned")
	}
	unsigned := attachment("text/xml", "a.xml", string(testenv.ReadShared(t, "fhir", "examples", "v1.1-request-known-patient-corrected.xml")))
	signed := encoded("application/octet-stream", string(testenv.ReadShared(t, "real", "signed", "TEEB0_ANF_e71108ff-a936-44fa-9d7d-215a09428555.p7s")))
	if !onlyUnsigned([]byte(unsigned)) || onlyUnsigned([]byte(multipart("mixed", unsigned, signed))) {
		t.Error("the official bundle, or a container without a name, is not recognised")
	}
}

func onlyUnsigned(mail []byte) bool {
	content := Survey(mail)
	return content.UnsignedBundle && !content.Signed
}

func TestSurveyCountsOnlyTypedFields(t *testing.T) {
	if !Survey([]byte(plain(knownText))).Fields || Survey([]byte(plain("Danke.\r\n> KVNR: T029653290"))).Fields {
		t.Error("typed fields are missed, or quoted ones count")
	}
}

func TestSurveyKeepsTheLimitOfText(t *testing.T) {
	if Survey([]byte(plain(knownText + strings.Repeat("\r\nx", maxTextSize)))).Fields {
		t.Error("an overlong text was read")
	}
}
