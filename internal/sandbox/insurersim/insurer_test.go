package insurersim

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/sandbox/pki"
)

func TestPersons(t *testing.T) {
	if first := Persons[0]; first.Outcome != Insured || first.FullName() != "Erika Mustermann" {
		t.Errorf("the first person is %+v", first)
	}
	for _, p := range Persons {
		byName := p.Person
		byName.KVNR, byName.Given = "", strings.ToUpper(p.Given)
		if PersonFor(p.Outcome) != p || find(p.Person) != p || find(byName) != p {
			t.Errorf("%s is not found", p.Outcome)
		}
		if byName.PostalCode = "54321"; find(byName) != (Person{}) {
			t.Errorf("%s is found with another postal code", p.Outcome)
		}
		if eeb.ValidKVNR(p.KVNR) == (p.Outcome == NoEgk) {
			t.Errorf("%s has the KVNR %q", p.Outcome, p.KVNR)
		}
	}
	if !eeb.ValidKVNR(stranger.KVNR) || !eeb.ValidIK(billingIK) {
		t.Error("a check digit is wrong")
	}
}

func TestCertificates(t *testing.T) {
	r := newRig(t)
	for _, test := range []struct {
		outcome    Outcome
		person     eeb.Person
		start, end string
		kind       fhir.CoverageType
	}{
		{Insured, PersonFor(Insured).Person, "2026-11-05", "2026-12-31", fhir.GKV},
		{InsuredRSA, PersonFor(InsuredRSA).Person, "2026-11-05", "2026-12-31", fhir.GKV},
		{NoEgk, PersonFor(NoEgk).Person, "2026-11-05", "2026-12-31", fhir.GKV},
		{Private, PersonFor(Private).Person, "2026-11-06", "2026-11-06", fhir.PKV},
		{Expired, PersonFor(Expired).Person, "2026-07-01", "2026-09-30", fhir.GKV},
		{OtherPatient, stranger, "2026-11-05", "2026-12-31", fhir.GKV},
	} {
		for _, vsdm2 := range []bool{false, true} {
			request := requestFor(test.outcome)
			request.Version = fhir.VersionFor(vsdm2)
			header, container := open(t, r.insurer.Answer(r.mail(request)))
			signed := must(r.authority.Verify(container))
			c := must(fhir.ParseCertificate(signed.Content))
			if c.Patient.Person != test.person || c.Start.String() != test.start || c.End.String() != test.end ||
				c.CoverageType != test.kind || c.RequestID != request.ID || c.Insurer.Name != r.insurer.options.Name ||
				c.Warnings != nil || !c.Membership.Start.IsZero() || signed.Signer.Roles[0] != roleInsurer {
				t.Errorf("%s, VSDM2 %t: %+v", test.outcome, vsdm2, c)
			}
			if bytes.Contains(signed.Content, []byte("EEBCoverageVSDM")) != (vsdm2 && test.outcome != Private) {
				t.Errorf("%s, VSDM2 %t: wrong form", test.outcome, vsdm2)
			}
			if test.outcome == InsuredRSA && (!c.Copayment.Exempt || c.Programmes[0].DMP != "01" || container[1] != 0x80) {
				t.Errorf("VSDM2 %t: no details, or not chunked: %+v", vsdm2, c)
			}
			if header.Get("Subject") != "TEEB0_BES_"+c.ID || header.Get("In-Reply-To") != "<"+messageID+">" ||
				header.Get("X-KIM-Dienstkennung") != "eEB;Bescheinigung;V1.1" || header.Get("To") != request.Sender {
				t.Errorf("%s: header %v", test.outcome, header.Map())
			}
		}
	}
}

func TestBadAnswers(t *testing.T) {
	r := newRig(t)
	for outcome, want := range map[Outcome]error{
		Altered: cms.ErrDigestMismatch, ForgedStatus: cms.ErrDigestMismatch, Revoked: pki.ErrRevoked,
		Garbled: cms.ErrMalformed, Unsigned: cms.ErrMalformed, DoctorSigned: nil, RequestAsCertificate: nil,
	} {
		header, attached := open(t, r.insurer.Answer(r.mail(requestFor(outcome))))
		signed, err := r.authority.Verify(attached)
		if !errors.Is(err, want) {
			t.Fatalf("%s: %v, want %v", outcome, err, want)
		}
		ok := (header.Get("X-EEB-Status") == "valid") == (outcome == ForgedStatus)
		switch outcome {
		case Altered:
			ok = ok && must(fhir.ParseCertificate(signed.Content)).End.Year == 2926
		case Unsigned:
			ok = ok && fhir.KindOf(attached) == fhir.KindCertificate
		case DoctorSigned:
			ok = ok && signed.Signer.Roles[0] == roleDoctor && bytes.Contains(attached, r.insurer.card.Certificate())
		case RequestAsCertificate:
			ok = ok && signed.Signer.Roles[0] == roleInsurer && fhir.KindOf(signed.Content) == fhir.KindRequest
		}
		if !ok {
			t.Errorf("%s is not what its note says", outcome)
		}
	}
}

// documents returns a certificate of every form.
func (r rig) documents() [][]byte {
	var documents [][]byte
	for _, outcome := range []Outcome{Insured, InsuredRSA, NoEgk, Private} {
		for _, vsdm2 := range []bool{false, true} {
			request := requestFor(outcome)
			request.Version = fhir.VersionFor(vsdm2)
			documents = append(documents, must(r.insurer.certificate(request.ID, &request, PersonFor(outcome))))
		}
	}
	return documents
}

func TestAnswersFitTheProfiles(t *testing.T) {
	r := newRig(t)
	documents := r.documents()
	for _, test := range r.faultyMails() {
		_, outcome := open(t, r.insurer.Answer(test.mail))
		documents = append(documents, outcome)
	}
	testenv.CheckFHIR(t, documents...)
}

func TestContainersFitTheSchema(t *testing.T) {
	xmllint := testenv.Program(t, "xmllint")
	schema := testenv.Shared(t, "konnektor", "schemas", "fa", "vsds", "Schema_VSD.xsd")
	all := bytes.Join(newRig(t).documents(), nil)
	matches := regexp.MustCompile(`<valueBase64Binary value="([^"]+)"`).FindAllSubmatch(all, -1)
	if len(matches) != 10 {
		t.Errorf("%d containers", len(matches))
	}
	for _, match := range matches {
		document := must(io.ReadAll(must(gzip.NewReader(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(match[1]))))))
		command := exec.Command(xmllint, "--nonet", "--noout", "--schema", schema, "-")
		command.Stdin = bytes.NewReader(document)
		if output, err := command.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s\n%s", err, output, document)
		}
	}
}
