package roundtrip

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/sandbox"
)

func asCertificate(container []byte) []byte {
	var m compose.Mail
	m.Field("X-KIM-Dienstkennung", "eEB;Bescheinigung;V1.1")
	m.Field("X-EEB-Status", "valid")
	m.Field("Content-Type", "application/octet-stream")
	m.Base64(container)
	return append(m.Bytes(), "\r\n"...)
}

func TestPublishedMailsFromPOP3ToIMAP(t *testing.T) {
	certificate, refusal := testenv.ReadShared(t, "real/mails/certificate.eml"), testenv.ReadShared(t, "real/mails/error.eml")
	container := containerOf(t, certificate)
	signedRequest := testenv.ReadShared(t, "real/signed/TEEB0_ANF_e71108ff-a936-44fa-9d7d-215a09428700.p7s")
	doctors := testenv.ReadShared(t, "konnektor/recorded/cms-brainpool-hba.p7")
	var trusted [][]byte
	for _, signed := range [][]byte{container, signedRequest, doctors} {
		trusted = append(trusted, must(cms.Parse(signed)).Signer.DER)
	}
	network := e2e.Sandbox(t, sandbox.Options{Trusted: trusted})
	altered := bytes.Replace(container, []byte("T029653290"), []byte("A819745621"), 1)
	for _, mail := range [][]byte{certificate, refusal, asCertificate(altered), asCertificate(doctors), asCertificate(signedRequest), asCertificate(nil)} {
		network.KIM.Deliver(sandbox.Practice, mail)
	}

	p := e2e.Serve(t, network)
	mails := p.IMAP().AwaitInbox(6)
	for i, want := range []string{"valid", "refused", "invalid", "wrong-issuer", "unreadable", "unreadable"} {
		if mails[i].Status != want {
			t.Errorf("mail %d is %s, want %s", i, mails[i].Status, want)
		}
	}
	wantAll(t, mails[0].Text, "Peter TK-eAU-Müller", "01.01.1992", "T029653290", "Düsseldorf", "101575519", "104077501", "17.04.2023 bis 30.06.2023", "abgelaufen")
	wantAll(t, mails[1].Header.Get("X-EEB-Error-Code")+mails[1].Subject, "101[eEB abgelehnt] TEEB0_FEH_")
	for i, original := range [][]byte{certificate, refusal} {
		if _, body, _ := bytes.Cut(original, []byte("\r\n\r\n")); !bytes.Contains(mails[i].Raw, body) {
			t.Errorf("the parts of mail %d have changed", i)
		}
	}

	verified := p.Command("inspect", "--json", testenv.Shared(t, "real/mails/certificate.eml"))
	wantAll(t, fmt.Sprint(verified.Code, verified.Stdout), "0{", `"status": "valid"`, `"request_id": "90c9ae58-5a9d-4861-b77d-665d10b2789d"`)
	if forged := e2e.Run(t, p.Dir, string(altered), e2e.Binary, "inspect", "--config", "config.toml", "-"); forged.Code != 1 || strings.Contains(forged.Stdout, "A819745621") {
		t.Errorf("inspect of an altered certificate: %+v", forged)
	}
}

func TestASignedRequestIsRelayedAsItIs(t *testing.T) {
	request := bytes.ReplaceAll(testenv.ReadShared(t, "real/mails/request.eml"), []byte("ehex-22@arv.kim.telematik-test"), []byte(sandbox.Address))
	network := e2e.Sandbox(t, sandbox.Options{})
	if err := e2e.Serve(t, network).Send(request, "tk@dgn.kim.telematik-test"); err != nil {
		t.Fatal(err)
	}
	if stamp, rest, _ := bytes.Cut(network.KIM.Sent()[0].Data, []byte("\r\n")); !bytes.Equal(rest, request) || !bytes.HasPrefix(stamp, []byte("X-KIM-Middleware: eeb-proxy;")) {
		t.Errorf("upstream got %s", network.KIM.Sent()[0].Data)
	}
}

func TestInspectOffline(t *testing.T) {
	for file, want := range map[string]string{
		"real/mails/certificate.eml": "certificate GKV TK-eAU-Müller 1992-01-01 T029653290 Düsseldorf 101575519 104077501 2023-04-17 2023-06-30",
		"real/mails/error.eml":       "error 101",
		"real/mails/request.eml":     "request",
		"real/signed/TEEB0_ANF_e71108ff-a936-44fa-9d7d-215a09428555.p7s": "request",
		"real/signed/TEEB0_ANF_e71108ff-a936-44fa-9d7d-215a09428700.p7s": "request",
		"real/signed/TEEB0_ANF_e71108ff-a936-44fa-9d7d-215a09428701.p7s": "request",
		"real/bundles/gkv-app.xml":                                       "certificate GKV TK-eEB-QR-Code A819745621 München 2024-02-09 2024-03-31",
		"real/bundles/pkv-plain.xml":                                     "certificate PKV Wayne X110670799",
		"real/bundles/pkv-utf8-labelled-latin9.xml":                      "certificate PKV München",
		"real/bundles/pkv-doubled-declaration.xml":                       "certificate PKV 168140346",
		"real/bundles/pkv-patient-and-vsd-disagree.xml":                  "certificate PKV 1995-07-25",
		"fhir/examples/v1.1-error-311-message-id.xml":                    "error 311",
	} {
		result := e2e.Run(t, "", "", e2e.Binary, "inspect", "--json", testenv.Shared(t, file))
		var got summary.Inspection
		if err := json.Unmarshal([]byte(result.Stdout), &got); err != nil || got.Verified != "false" || !strings.HasPrefix(want, string(got.Kind)) {
			t.Errorf("%s: %+v", file, result)
		}
		for _, value := range strings.Fields(want) {
			wantAll(t, result.Stdout, `"`+value+`"`)
		}
		if text := e2e.Run(t, "", "", e2e.Binary, "inspect", testenv.Shared(t, file)).Stdout; !regexp.MustCompile(`(?i)nichts?( wurde)? geprüft`).MatchString(text) {
			t.Errorf("%s does not say that it is unverified:\n%s", file, text)
		}
	}
}

func TestDraftsAsStaffTypeThem(t *testing.T) {
	network := e2e.Sandbox(t, sandbox.Options{})
	p := e2e.Serve(t, network)
	named := regexp.MustCompile(`Einwilligung|Vorname|Geburtsdatum|PLZ|KVNR`)
	var bundles [][]byte
	for _, row := range strings.Split(strings.TrimSpace(string(testenv.ReadShared(t, "drafts/expected.tsv"))), "\n")[1:] {
		file, expected, _ := strings.Cut(row, "\t")
		draft, before := testenv.ReadShared(t, "drafts", file), len(network.KIM.Sent())
		err := p.Send(draft, e2e.ParseMail(draft).Header.Get("To"))
		preview := p.Command("preview", testenv.Shared(t, "drafts", file))
		switch kind, _, _ := strings.Cut(expected, ":"); {
		case kind == "refused":
			wantReply(t, err, 5, named.FindAllString(expected, -1)...)
			if wantAll(t, preview.Stderr, named.FindAllString(expected, -1)...); preview.Code != 1 || len(network.KIM.Sent()) != before {
				t.Errorf("%s: preview %+v, or something went upstream", file, preview)
			}
		case err != nil:
			t.Errorf("%s: %v", file, err)
		case kind == "request":
			for _, bundle := range [][]byte{lastBundle(t, network), []byte(preview.Stdout)} {
				bundles = append(bundles, bundle)
				if got := describe(must(fhir.ParseRequest(bundle))); got != strings.TrimSuffix(expected, " (needs the directory)") {
					t.Errorf("%s: %s", file, got)
				}
			}
		case !bytes.HasSuffix(network.KIM.Sent()[before].Data, draft):
			t.Errorf("%s was not relayed", file)
		}
	}
	testenv.CheckFHIR(t, bundles...)
}

func describe(r *fhir.Request) string {
	p := r.Patient
	if p.KVNR != "" {
		return fmt.Sprintf("request: IK %s, KVNR %s", r.InsurerIK, p.KVNR)
	}
	return fmt.Sprintf("request: IK %s, family %s, given %s, born %s, postal code %s", r.InsurerIK, p.Family, p.Given, p.BirthDate, p.PostalCode)
}
