package policy

import (
	"reflect"
	"testing"
)

const doctorRole = "1.2.276.0.76.4.50"

func goodEvidence() Evidence {
	return Evidence{Container: OneSigner, Signature: Passed, Signer: Passed, Roles: []string{InsurerRole}, ReadableContent: true}
}

func TestEachDefectHasItsStatus(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*Evidence)
		want  Status
	}{
		"none":                   {func(*Evidence) {}, Valid},
		"signature undecided":    {func(e *Evidence) { e.Signature = Undecided }, Inconclusive},
		"signer undecided":       {func(e *Evidence) { e.Signer = Undecided }, Inconclusive},
		"undecided, no role":     {func(e *Evidence) { e.Signer, e.Roles = Undecided, nil }, Unchecked},
		"undecided doctor":       {func(e *Evidence) { e.Signer, e.Roles = Undecided, []string{doctorRole} }, WrongIssuer},
		"bad signature":          {func(e *Evidence) { e.Signature, e.Signer = Failed, NotAnswered }, Invalid},
		"revoked":                {func(e *Evidence) { e.Signer = Failed }, Invalid},
		"unsigned":               {func(e *Evidence) { e.Container = Unsigned }, Invalid},
		"two signers":            {func(e *Evidence) { e.Container = SeveralSigners }, Invalid},
		"altered":                {func(e *Evidence) { e.Container = BrokenSignature }, Invalid},
		"doctor":                 {func(e *Evidence) { e.Roles = []string{doctorRole} }, WrongIssuer},
		"role with a longer OID": {func(e *Evidence) { e.Roles = []string{InsurerRole + "0"} }, WrongIssuer},
		"no role":                {func(e *Evidence) { e.Roles = nil }, WrongIssuer},
		"no container":           {func(e *Evidence) { e.Container = NoContainer }, Unreadable},
		"two containers":         {func(e *Evidence) { e.Container = SeveralContainers }, Unreadable},
		"unexpected part":        {func(e *Evidence) { e.Container = UnexpectedPart }, Unreadable},
		"a request":              {func(e *Evidence) { e.ReadableContent = false }, Unreadable},
		"unknown algorithm":      {func(e *Evidence) { e.Container = UnknownAlgorithm }, Unreadable},
		"permanent fault":        {func(e *Evidence) { e.Signature, e.Signer, e.Roles = Declined, NotAnswered, nil }, Unreadable},
		"Konnektor down":         {func(e *Evidence) { e.Signature, e.Signer, e.Roles = NotAnswered, NotAnswered, nil }, Unchecked},
		"down after one answer":  {func(e *Evidence) { e.Signer, e.Roles = NotAnswered, nil }, Unchecked},
	} {
		evidence := goodEvidence()
		c.spoil(&evidence)
		if got := Judge(Intact, evidence); got.Status != c.want || (got.Reason == "") != (c.want == Valid) {
			t.Errorf("%s: got %+v, want %s", name, got, c.want)
		}
	}
}

func TestOfAllEvidenceOnlyOneIsValid(t *testing.T) {
	for transport := Intact; transport <= Undecrypted; transport++ {
		for container := NoContainer; container <= UnexpectedPart; container++ {
			for checks := range Check(25) {
				for _, roles := range [][]string{nil, {doctorRole}, {InsurerRole}} {
					for _, readable := range []bool{false, true} {
						evidence := Evidence{container, checks / 5, checks % 5, roles, readable}
						want := transport == Intact && reflect.DeepEqual(evidence, goodEvidence())
						if got := Judge(transport, evidence); (got.Status == Valid) != want {
							t.Errorf("transport %v, %+v: %s", transport, evidence, got.Status)
						}
					}
				}
			}
		}
	}
}

func TestATamperedRefusalIsNoAnswer(t *testing.T) {
	if JudgeRefusal(Intact).Status != Refused || JudgeRefusal(Tampered).Status.Answers() {
		t.Errorf("intact: %v, tampered: %v", JudgeRefusal(Intact), JudgeRefusal(Tampered))
	}
}
