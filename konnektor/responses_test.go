package konnektor_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"eeb-proxy/konnektor"
)

const (
	statusOK     = "<Status><Result>OK</Result></Status>"
	verdictValid = "<VerificationResult><HighLevelResult>VALID</HighLevelResult></VerificationResult>"
	signature    = "<SignatureObject><Base64Signature>c2ln\r\n  bmVk</Base64Signature></SignatureObject>"
)

var validResponse = signatureResponse("VerifyDocument", statusOK+verdictValid)

func TestOnlyAPlainVerdictCounts(t *testing.T) {
	d := signingDevice(t)
	client := d.client()
	d.script("VerifyDocument", validResponse)
	if got := must(client.VerifyDocument(t.Context(), caller, nil)); got.Result != konnektor.Valid {
		t.Fatalf("got %+v", got)
	}
	invalid := strings.Replace(verdictValid, "VALID", "INVALID", 1)
	for name, answer := range map[string]string{
		"empty":           "",
		"HTML":            "<html><body>VALID</body></html>",
		"cut short":       validResponse[:len(validResponse)-5],
		"no verdict":      signatureResponse("VerifyDocument", statusOK),
		"unknown verdict": strings.Replace(validResponse, "VALID", "VALIDATED", 1),
		"two verdicts":    signatureResponse("VerifyDocument", statusOK+verdictValid+invalid),
		"nested verdict":  signatureResponse("VerifyDocument", statusOK+"<OptionalOutputs>"+verdictValid+"</OptionalOutputs>"),
		"failed status":   strings.Replace(validResponse, "OK", "Error", 1),
		"other operation": signatureResponse("SignDocument", statusOK+verdictValid),
		"other version":   strings.Replace(validResponse, "v7.5", "v7.4", 1),
		"HTTP 500":        validResponse + "<!-- Fault> -->",
		"DOCTYPE":         "<!DOCTYPE x>" + validResponse,
		"too large":       validResponse + strings.Repeat(" ", 40<<20),
	} {
		d.script("VerifyDocument", answer)
		if got, err := client.VerifyDocument(t.Context(), caller, nil); err == nil || got.Result != "" {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestCauses(t *testing.T) {
	for _, test := range []struct {
		operation string
		codes     []int
		cause     konnektor.Cause
		temporary bool
	}{
		{"SignDocument", []int{4085}, konnektor.CausePinLocked, true},
		{"SignDocument", []int{4001, 4085}, konnektor.CausePinLocked, true},
		{"SignDocument", []int{4065}, konnektor.CausePinBlocked, false},
		{"SignDocument", []int{4021}, konnektor.CauseContext, false},
		{"SignDocument", []int{4008}, konnektor.CauseNoCard, true},
		{"SignDocument", []int{4093}, konnektor.CauseBusy, true},
		{"SignDocument", []int{4001}, konnektor.CauseBusy, true},
		{"SignDocument", []int{4123}, konnektor.CauseCardUnusable, false},
		{"SignDocument", []int{1047}, konnektor.CauseCardUnusable, false},
		{"SignDocument", []int{4123, 1029}, konnektor.CauseOffline, true},
		{"SignDocument", []int{4024}, konnektor.CauseRejected, false},
		{"VerifyDocument", []int{1047}, konnektor.CauseBadSignature, false},
		{"VerifyDocument", []int{4001, 4112}, konnektor.CauseBadSignature, false},
		{"VerifyDocument", []int{4002}, konnektor.CauseOffline, true},
		{"VerifyDocument", []int{20123}, konnektor.CauseUnknown, false},
		{"VerifyDocument", nil, konnektor.CauseUnknown, false},
	} {
		err := fmt.Errorf("wrapped: %w", &konnektor.Fault{Operation: test.operation, Traces: traces(test.codes)})
		if konnektor.CauseOf(err) != test.cause || konnektor.Temporary(err) != test.temporary {
			t.Errorf("%s %v: %s, temporary %v", test.operation, test.codes, konnektor.CauseOf(err), konnektor.Temporary(err))
		}
	}
}

func traces(codes []int) (list []konnektor.Trace) {
	for _, code := range codes {
		list = append(list, konnektor.Trace{Code: code})
	}
	return list
}

func TestTransient(t *testing.T) {
	for _, test := range []struct {
		result konnektor.Result
		codes  []int
		want   bool
	}{
		{konnektor.Valid, []int{1039}, false},
		{konnektor.Inconclusive, nil, true},
		{konnektor.Inconclusive, []int{4264}, true},
		{konnektor.Inconclusive, []int{1044}, false},
		{konnektor.Inconclusive, []int{1050, 1032}, true},
		{konnektor.Invalid, nil, false},
		{konnektor.Invalid, []int{1029}, true},
		{konnektor.Invalid, []int{1029, 4115}, false},
	} {
		if got := (konnektor.Verification{Result: test.result, Traces: traces(test.codes)}).Transient(); got != test.want {
			t.Errorf("%s %v: got %v", test.result, test.codes, got)
		}
	}
}

func TestSignResponses(t *testing.T) {
	warning := "<Status><Result>Warning</Result>" + report(1039) + "</Status>"
	signed := func(children string) string {
		return signatureResponse("SignDocument", "<SignResponse>"+children+"</SignResponse>")
	}
	good := signed(statusOK + signature)
	for name, test := range map[string]struct {
		answers []string
		calls   int             // after the directory
		cause   konnektor.Cause // empty for success
	}{
		"reused job number":           {[]string{fault(4252), good}, 5, ""},
		"stale handle and reused job": {[]string{fault(4101), fault(4252), good}, 8, ""},
		"job numbers keep clashing":   {[]string{fault(4252)}, 7, konnektor.CauseBusy},
		"locked card is not retried":  {[]string{fault(4085), good}, 3, konnektor.CausePinLocked},
		"warning with signature":      {[]string{signed(warning + signature)}, 3, ""},
		"warning without signature":   {[]string{signed(warning)}, 3, konnektor.CauseOffline},
		"no signature":                {[]string{signed(statusOK)}, 3, konnektor.CauseUnknown},
		"bad base64":                  {[]string{strings.Replace(good, "c2ln", "?", 1)}, 3, konnektor.CauseUnknown},
		"fault without detail":        {[]string{envelope("<S:Fault><faultstring>x</faultstring></S:Fault>")}, 3, konnektor.CauseUnknown},
	} {
		t.Run(name, func(t *testing.T) {
			d := signingDevice(t)
			d.script("SignDocument", test.answers...)
			got, err := d.client().Sign(t.Context(), caller, "", document)
			if calls := len(d.seen()) - 1; calls != test.calls {
				t.Errorf("%d calls, want %d", calls, test.calls)
			}
			switch {
			case test.cause == "" && string(got) != "signed":
				t.Errorf("got %q, %v", got, err)
			case test.cause != "" && (err == nil || konnektor.CauseOf(err) != test.cause || strings.Contains(err.Error(), "Testperson")):
				t.Errorf("got %v (%s)", err, konnektor.CauseOf(err))
			}
		})
	}
}

func TestBadDocumentNeedsNoCall(t *testing.T) {
	d := signingDevice(t)
	for _, doc := range []konnektor.Document{
		{}, {Content: []byte("M\xfcller")}, {Content: []byte("x"), ShortText: "a/b"}, {Content: []byte("x"), ShortText: strings.Repeat("ä", 31)},
	} {
		if _, err := d.client().Sign(t.Context(), caller, "", doc); konnektor.CauseOf(err) != konnektor.CauseRejected || len(d.seen()) > 0 {
			t.Errorf("%+v: %v", doc, err)
		}
	}
}

func TestExpiryWithTimeZone(t *testing.T) {
	if card := must(signingDevice(t).client().FindCard(t.Context(), caller, "")); card.Expires.Format(time.DateOnly) != "2030-01-31" {
		t.Errorf("got %+v", card)
	}
}

func FuzzResponse(f *testing.F) {
	f.Add(validResponse)
	f.Add(fault(4001, 4085))
	f.Add(signatureResponse("SignDocument", "<SignResponse>"+statusOK+signature+"</SignResponse>"))
	d := signingDevice(f)
	client := d.client()
	f.Fuzz(func(t *testing.T, answer string) {
		d.script("VerifyDocument", answer)
		d.script("SignDocument", answer)
		if got, err := client.VerifyDocument(t.Context(), caller, nil); (err == nil) != (got.Result != "") {
			t.Errorf("got %+v, %v", got, err)
		}
		if got, err := client.Sign(t.Context(), caller, "", document); (err == nil) != (len(got) > 0) {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
