package fhir

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"eeb-proxy/internal/e2e/testenv"
)

// replace edits a document, and insists that the edit takes.
func replace(document []byte, pairs ...string) []byte {
	for i := 0; i < len(pairs); i += 2 {
		if !bytes.Contains(document, []byte(pairs[i])) {
			panic("the document holds no " + pairs[i])
		}
		document = bytes.Replace(document, []byte(pairs[i]), []byte(pairs[i+1]), 1)
	}
	return document
}

func TestCheckRequestNamesTheProblem(t *testing.T) {
	r := sampleRequest()
	byName := must(r.XML())
	r.Patient.KVNR = "T029653290"
	known := must(r.XML())
	for want, bundle := range map[string][]byte{
		"Einwilligung":               replace(known, `"true"`, `"false"`),
		"Prüfziffer":                 replace(known, "T029653290", "T029653291"),
		"Nummer 721111199":           replace(known, "721111100", "721111199"),
		"Telematik-ID":               replace(known, "1-20-TEST", "1-20-OTHER"),
		"UUID":                       replace(known, uuidPrefix+r.ID, uuidPrefix+"1"),
		"mit z":                      replace(known, `"Organization/`, `"Organisation/`),
		"focus":                      replace(known, `"Patient/`, `"Patient/x`),
		"in UTF-8":                   replace(known, "ä", "\xe4"),
		"UTF-8":                      replace(known, "UTF-8", "ISO-8859-1"),
		"kein lesbares":              replace(known, "<Bundle", `<?xml version="1.0"?><Bundle`),
		"lesbares":                   replace(known, namespace, "http://hl7.org/other"),
		"XML-Format":                 nil,
		"keine eEB-Anfrage":          replace(known, "EEBAnfrageBundle", "EEBBescheinigungBundle"),
		"eine Ressource Patient":     replace(known, "</Bundle>", "<entry><resource><Patient/></resource></entry></Bundle>"),
		"Bundle.signature":           replace(known, "</Bundle>", "<signature/></Bundle>"),
		"Einverstaendnis) kommt zu":  replace(known, "<eventCoding>", `<extension url="`+extConsent+`"><valueBoolean value="false"/></extension><eventCoding>`),
		"Organization.meta.profile":  replace(known, "|1.2", "|1.1.0"),
		"Ohne KVNR":                  replace(byName, `<postalCode value="01067"/>`, ""),
		"Organization.address.line ": replace(byName, "Marktplatz 2", "Marktplatz 3"),
	} {
		if request, problems := CheckRequest(bundle, r.Practice); request != nil || !strings.Contains(strings.Join(problems, "\n"), want) {
			t.Errorf("want %q, got %q", want, problems)
		}
	}
	if _, problems := CheckRequest(append([]byte("\ufeff"), known...), r.Practice); problems != nil {
		t.Errorf("with a byte order mark: %q", problems)
	}
}

// mutants returns a bundle with each element in turn removed, doubled, moved up, or given another value.
func mutants(bundle []byte) map[string][]byte {
	original := etree.NewDocument()
	if err := original.ReadFromBytes(bundle); err != nil {
		panic(err)
	}
	all := map[string][]byte{}
	for i := range original.Root().FindElements(".//*") {
		for name, mutate := range map[string]func(e *etree.Element){
			"removed": func(e *etree.Element) { e.Parent().RemoveChild(e) },
			"doubled": func(e *etree.Element) { e.Parent().InsertChildAt(e.Index(), e.Copy()) },
			"moved":   func(e *etree.Element) { e.Parent().InsertChildAt(0, e) },
			"changed": func(e *etree.Element) { e.CreateAttr("value", "x y") },
		} {
			doc := original.Copy()
			element := doc.Root().FindElements(".//*")[i]
			key := fmt.Sprintf("%s %s #%d", name, strings.TrimPrefix(element.GetPath(), "/Bundle/entry/resource"), i)
			if name == "moved" && element.PrevSibling() == nil || name == "changed" && element.SelectAttr("value") == nil {
				continue
			}
			mutate(element)
			all[key] = must(doc.WriteToBytes())
		}
	}
	return all
}

// officialVerdicts returns what check-fhir has to say about each bundle that it rejects.
func officialVerdicts(t *testing.T, bundles map[string][]byte) map[string]string {
	command := exec.Command(testenv.Program(t, "node"), testenv.Shared(t, "fhir", "check-fhir"))
	command.Dir = t.TempDir()
	names := map[string]string{}
	for name, bundle := range bundles {
		file := fmt.Sprintf("%d.xml", len(names))
		names[file], command.Args = name, append(command.Args, file)
		if err := os.WriteFile(filepath.Join(command.Dir, file), bundle, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	output, err := command.Output()
	if command.ProcessState.ExitCode() != 1 {
		t.Fatalf("check-fhir found no violation or did not run: %v", err)
	}
	verdicts := map[string]string{}
	for line := range strings.Lines(string(output)) {
		file, verdict, _ := strings.Cut(line, ":")
		verdicts[names[file]] = verdict
	}
	return verdicts
}

// stricter matches where we knowingly demand more than check-fhir does:
// nine digits in the IK and the BSNR, and one title.
var stricter = regexp.MustCompile(`changed .*(valueIdentifier|Organization/identifier)/value |doubled /Patient/name/prefix `)

func TestCheckRequestAgreesWithTheValidator(t *testing.T) {
	t.Parallel()
	bundles := map[string][]byte{}
	for _, path := range must(filepath.Glob(filepath.Join(testenv.Shared(t, "fhir", "examples"), "*.xml"))) {
		if name := filepath.Base(path); strings.Contains(name, "request") {
			// check-fhir does not compute check digits, and the examples' are wrong.
			bundles[name] = []byte(strings.NewReplacer("A123456789", "A123456780", "A987654321", "A987654328").Replace(string(must(os.ReadFile(path)))))
		}
	}
	draft := sampleRequest()
	draft.Version, draft.Practice.BSNR, draft.Practice.TelematikID = VSDM2, "123456789", ""
	for name, mutant := range mutants(bundles["v1.1-request-kbv-patient-with-kvnr-corrected.xml"]) {
		bundles["1.1 "+name] = mutant
	}
	for name, mutant := range mutants(must(draft.XML())) {
		if strings.Contains(name, "/Patient/") || strings.Contains(name, "/Organization/meta") || strings.Contains(name, "/valueCode") {
			bundles["draft "+name] = mutant // The rest is as in 1.1.
		}
	}
	verdicts := officialVerdicts(t, bundles)
	for name, bundle := range bundles {
		_, problems := CheckRequest(bundle, draft.Practice)
		if verdict, rejected := verdicts[name]; rejected && problems == nil {
			t.Errorf("%s: accepted, but check-fhir says%s", name, verdict)
		} else if !rejected && problems != nil && !stricter.MatchString(name) {
			t.Errorf("%s: check-fhir accepts it, but we say %q", name, problems)
		}
	}
	t.Logf("%d bundles, of which check-fhir rejects %d", len(bundles), len(verdicts))
}
