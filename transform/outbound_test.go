package transform_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

const knownPatient = "Kasse: 101575519\r\nKVNR: Z123456011\r\nEinwilligung: ja\r\n"

func signedBundle(request []byte) []byte {
	return must(cms.Parse(must(transform.FindParts(request)).Containers[0])).Content
}

func TestRequestMail(t *testing.T) {
	w := newWorld(t)
	w.out.Support, w.out.Production = "0231 000001", true
	draft := append([]byte("Disposition-Notification-To: "+sandbox.Address+"\r\n"), e2e.Draft(knownPatient+"\r\nVertraulicher Satz\r\n")...)
	receipt := must(w.submit(draft, "TK@test.kim.telematik-test"))

	sent := w.sent[0]
	subject := "EEEB0_ANF_" + receipt.ID
	wantAll(t, string(sent.Data),
		"\r\nSubject: "+subject+"\r\n", "\r\nX-KIM-Dienstkennung: eEB;Anfrage;V1.1\r\n", "\r\nX-KIM-Sendersystem: eeb-proxy;1.2.3\r\n",
		"\r\nX-KIM-Support: 0231 000001\r\n", "\r\nContent-Description: eEB_ANF\r\n", "filename="+subject+".p7s", "@eeb-proxy.invalid>\r\n")
	for _, leak := range []string{"Vertraulich", "Z123456011", "Disposition-Notification", "draft.test", e2e.RequestAddress} {
		if bytes.Contains(sent.Data, []byte(leak)) {
			t.Errorf("the request holds %q", leak)
		}
	}
	request := must(fhir.ParseRequest(signedBundle(sent.Data)))
	if sent.From != sandbox.Address || sent.To != "tk@test.kim.telematik-test" || request.ID != receipt.ID || request.ServiceDate.String() != "2026-11-16" {
		t.Errorf("from %s to %s: %+v", sent.From, sent.To, request)
	}
}

func TestOneRefusalListsEverything(t *testing.T) {
	w := newWorld(t)
	for name, c := range map[string]struct {
		text       string
		recipients []string
		want       []string
	}{
		"fields and insurer": {"Kasse: AOK\r\nKVNR: Z123456012\r\n", nil, []string{"Prüfziffer", "Einwilligung", "108310400", "109519005"}},
		"unknown IK":         {strings.Replace(knownPatient, "101575519", "109999994", 1), nil, []string{"109999994"}},
		"other recipient":    {knownPatient, []string{sandbox.Colleague}, []string{sandbox.Colleague}},
		"other insurer":      {knownPatient, []string{"dak@test.kim.telematik-test"}, []string{"dak@", "Techniker"}},
		"empty":              {"", nil, []string{"Kasse", "KVNR", "Geburtsdatum", "Einwilligung"}},
		"huge":               {knownPatient + strings.Repeat("x\r\n", 2<<20), nil, []string{"größer als"}},
	} {
		_, err := w.submit(e2e.Draft(c.text), c.recipients...)
		if refusal, ok := errors.AsType[*transform.Refusal](err); !ok || refusal.Temporary || strings.Contains(err.Error(), "Z1234") {
			t.Errorf("%s: got %#v", name, err)
		}
		wantAll(t, refusalText(err), c.want...)
	}
	if len(w.sent) > 0 || len(must(w.journal.All())) > 0 {
		t.Error("a refused draft left a trace")
	}
}

func TestOnlyThePracticeMayRequest(t *testing.T) {
	w := newWorld(t)
	for _, username := range []string{sandbox.Colleague + "#" + sandbox.Provider + ":465", sandbox.Address + "#mail.other.kim.telematik-test:465"} {
		_, err := w.out.Request(t.Context(), transform.Draft{Login: policy.ParseLogin(username), Mail: e2e.Draft(knownPatient)}, w.send)
		wantAll(t, refusalText(err), "nicht für eEB-Anfragen eingerichtet")
	}
}

func TestOutagesAreTemporaryButFaultsComeFirst(t *testing.T) {
	w := newWorld(t)
	isTemporary := func(text, want string) bool {
		_, err := w.submit(e2e.Draft(text))
		wantAll(t, refusalText(err), want)
		refusal, _ := errors.AsType[*transform.Refusal](err)
		return refusal != nil && refusal.Temporary
	}
	w.directory.SetDown(true)
	if !isTemporary(knownPatient, "Verzeichnisdienst") || isTemporary("Kasse: TK\r\nKVNR: Z123456011\r\n", "Einwilligung") {
		t.Error("wrong class while the directory is down")
	}
	w.directory.SetDown(false)
	if w.device.fault = konnektor.ErrNoCard; !isTemporary(knownPatient, "steckt nicht") {
		t.Error("a pulled card is not temporary")
	}
}

func TestAResubmittedDraftIsRequestedOnce(t *testing.T) {
	w := newWorld(t)
	draft := e2e.Draft(knownPatient)
	first := must(w.submit(draft))
	w.device.fault = konnektor.ErrNoCard
	if again := must(w.submit(draft)); !again.Repeated || again.ID != first.ID || len(w.sent) != 1 {
		t.Fatalf("resubmitted: %+v, %d sent", again, len(w.sent))
	}
	w.device.fault = nil

	anonymous := []byte("Subject: eEB\r\n\r\n" + knownPatient)
	for _, deliberate := range [][]byte{e2e.Draft(knownPatient), replace(t, draft, "Z123456011", "Z123456023"), anonymous, anonymous} {
		if receipt := must(w.submit(deliberate)); receipt.Repeated {
			t.Errorf("held back:\n%s", deliberate)
		}
	}
	if w.now = w.now.Add(25 * time.Hour); must(w.submit(draft)).Repeated {
		t.Error("held back on the next day")
	}
}

func TestTheSameDraftAfterADenialIsANewRequest(t *testing.T) {
	w := newWorld(t)
	draft := e2e.DraftFor(insurersim.NotInsured)
	first := must(w.submit(draft))
	w.receive(w.insurer.Answer(w.sent[0].Data))
	if again := must(w.submit(draft)); again.Repeated || again.ID == first.ID || len(w.sent) != 2 {
		t.Errorf("got %+v, %d sent", again, len(w.sent))
	}
}

func TestAnUnconfirmedRequestKeepsItsIds(t *testing.T) {
	w := newWorld(t)
	draft := transform.Draft{Login: smtpLogin, Mail: e2e.Draft(knownPatient)}
	failWith := func(failure error) {
		if _, err := w.out.Request(t.Context(), draft, func(transform.Mail) error { return failure }); !errors.Is(err, failure) {
			t.Fatalf("got %v", err)
		}
	}
	if failWith(errors.New("451")); len(must(w.journal.All())) != 0 {
		t.Error("a request that was turned down is on record")
	}
	failWith(submit.ErrUnconfirmed)
	lost := w.lastEntry()
	resent := w.request(draft.Mail)
	wantAll(t, string(resent), lost.MessageID, "ANF_"+lost.RequestID)
	if entries := must(w.journal.All()); len(entries) != 1 || !entries[0].Confirmed || !bytes.Contains(signedBundle(resent), []byte(lost.RequestID)) {
		t.Errorf("journal: %+v", entries)
	}
}

// Thunderbird gives a draft a new Message-ID each time that Send is pressed.
func TestSendPressedAgainAfterOurOwnError(t *testing.T) {
	w := newWorld(t)
	_, err := w.out.Request(t.Context(), transform.Draft{Login: smtpLogin, Mail: e2e.Draft(knownPatient)}, func(mail transform.Mail) error {
		w.receive(w.insurer.Answer(mail.Data))
		return submit.ErrUnconfirmed
	})
	again, deliberate := must(w.submit(e2e.Draft(knownPatient))), must(w.submit(e2e.Draft(knownPatient)))
	if err == nil || !again.Repeated || deliberate.Repeated || len(w.sent) != 1 {
		t.Errorf("%v, then %+v, then %+v", err, again, deliberate)
	}
}

func withBundle(text string, bundle []byte) []byte {
	var m compose.Mail
	m.Field("X-KIM-Dienstkennung", "eEB;Anfrage;V1.1")
	boundary := compose.NewBoundary()
	m.Multipart("mixed", boundary)
	m.WriteString(boundary.Next())
	m.Text("plain", text)
	m.WriteString(boundary.Next())
	m.Field("Content-Type", "application/xml; name=anfrage.xml")
	m.Base64(bundle)
	m.WriteString(boundary.End())
	return m.Bytes()
}

func TestAPracticeSystemsBundle(t *testing.T) {
	w := newWorld(t)
	bundle := must(w.out.Preview(t.Context(), e2e.Draft(knownPatient)))
	mail := withBundle("eEB Anfrage", bundle)
	if content := draft.Survey(mail); !content.UnsignedBundle || content.Signed {
		t.Errorf("content = %+v", content)
	}
	request := w.request(mail)
	if !bytes.Equal(signedBundle(request), bundle) || !draft.Survey(request).Signed {
		t.Error("the bundle was not signed as it came")
	}
	if answer, _ := w.receive(w.insurer.Answer(request)); answer.Status != "valid" {
		t.Errorf("the answer is %s", answer.Status)
	}
	for want, faulty := range map[string][]byte{
		"Einwilligung":   withBundle("", replace(t, bundle, `"true"`, `"false"`)),
		"Praxis":         withBundle("", replace(t, bundle, details.BSNR, "721111101")),
		"Leistungsdatum": withBundle("", replace(t, bundle, `"2026-11-16"`, `"2016-11-16"`)),
		"passen nicht":   withBundle("KVNR: Z123456023", bundle),
	} {
		_, err := w.submit(faulty)
		wantAll(t, refusalText(err), want)
	}
}

func TestPreviewAsksTheDirectoryOnlyForAName(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"101575519", "Hauskasse", "TK"} {
		bundle := must(w.out.Preview(t.Context(), e2e.Draft(strings.Replace(knownPatient, "101575519", name, 1))))
		if asked := w.directory.Searches() > 0; asked != (name == "TK") || must(fhir.ParseRequest(bundle)).InsurerIK != "101575519" {
			t.Errorf("%s: asked %v:\n%s", name, asked, bundle)
		}
	}
}

func TestBothFormsPassTheProfilesAndAreAnswered(t *testing.T) {
	w := newWorld(t)
	var bundles [][]byte
	for _, w.out.VSDM2 = range []bool{false, true} {
		for _, outcome := range []insurersim.Outcome{insurersim.Insured, insurersim.NoEgk} {
			request := w.request(e2e.DraftFor(outcome))
			bundle := signedBundle(request)
			answer, _ := w.receive(w.insurer.Answer(request))
			if got := fmt.Sprint(answer.Status, bytes.Contains(bundle, []byte("versionEEB"))); got != fmt.Sprint("valid", w.out.VSDM2) {
				t.Errorf("%s, VSDM2 %v: %s", outcome, w.out.VSDM2, got)
			}
			bundles = append(bundles, bundle)
		}
	}
	testenv.CheckFHIR(t, bundles...)
}
