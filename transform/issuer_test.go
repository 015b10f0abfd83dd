package transform

import (
	"testing"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
)

func TestWhichInsurerCertifies(t *testing.T) {
	request := &journal.Entry{InsurerName: "AOK Bayern", InsurerIK: "108310400", InsurerIKs: []string{"108310400", "108310411"}}
	for issuer, same := range map[fhir.Insurer]bool{
		{IK: "108310411", Name: "Die Gesundheitskasse"}:          true,
		{IK: "108399999", Name: "AOK Bayern - Direktion Hof"}:    true,
		{IK: "108399999", BillingIK: "108310400", Name: "Kasse"}: true,
		{IK: "105313145", Name: "AOK"}:                           false,
		{IK: "105399999", Name: "AOK Hessen"}:                    false,
	} {
		if issuedByInsurer(issuer, request) != same {
			t.Errorf("%+v: want %v", issuer, same)
		}
	}
}
