package summary

import (
	"testing"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/vsd"
	"eeb-proxy/policy"
)

func TestTheSummarySaysHowToBill(t *testing.T) {
	r := fullReport(policy.Valid)
	c := r.Certificate
	c.Reimbursement, c.Insurer.BillingName = nil, "Musterkasse West"
	expect(t, r, stepsTitle, "über die gesetzliche Kasse", "als eEB, ohne Einlesedatum", "mit IK 109999983 (Musterkasse West)",
		"Speichern Sie die Bescheinigung im Praxissystem", "keinen Zugriff auf die ePA", "Titel", "!Erfragen Sie das Geschlecht", "!Klären Sie zuerst")
	c.Insurer.BillingIK, c.Patient.Sex, r.Warnings = "", "", []string{"Achtung."}
	expect(t, r, "mit IK 109999994 (Betriebskrankenkasse", "Erfragen Sie das Geschlecht", "Klären Sie zuerst")
	for _, r.Status = range []policy.Status{policy.Unchecked, policy.Inconclusive, policy.Invalid, ""} {
		expect(t, r, "!"+stepsTitle, "!Einlesedatum")
	}
}

func TestKostenerstattungCountsForItsKindOfPractice(t *testing.T) {
	doctor, dentist, hospital := fhir.Practice{BSNR: "1"}, fhir.Practice{KZVA: "1"}, fhir.Practice{IK: "1"}
	private := []string{"Rechnung an die Person", "Privatrechnung", "!über die gesetzliche Kasse", "!mit IK", "!als eEB,"}
	statutory := []string{"gilt nicht für Ihre Behandlung", "mit IK", "!Privatrechnung"}
	for _, c := range []struct {
		practice fhir.Practice
		chosen   vsd.Reimbursement
		want     []string
	}{
		{doctor, vsd.Reimbursement{Medical: true}, private},
		{doctor, vsd.Reimbursement{Dental: true, Inpatient: true}, statutory},
		{doctor, vsd.Reimbursement{Prescribed: true}, append(statutory, "Privatrezept")},
		{dentist, vsd.Reimbursement{Dental: true}, private},
		{dentist, vsd.Reimbursement{Medical: true}, statutory},
		{fhir.Practice{BSNR: "1", ProfessionOID: "1.2.276.0.76.4.51"}, vsd.Reimbursement{Dental: true}, private},
		{hospital, vsd.Reimbursement{Inpatient: true}, []string{"für stationäre Leistungen", "alles Übrige mit IK"}},
		{fhir.Practice{}, vsd.Reimbursement{Dental: true}, []string{"für zahnärztliche Leistungen", "alles Übrige mit IK"}},
	} {
		r := fullReport(policy.Valid)
		r.Care, r.Certificate.Reimbursement = CareOf(c.practice), &c.chosen
		expect(t, r, c.want...)
	}
}

func TestAPrivateCheckInIsNoProofOfCover(t *testing.T) {
	r := fullReport(policy.Valid)
	r.Certificate.CoverageType = fhir.PKV
	expect(t, r, "PRIVAT", "privat ab", "!GÜLTIG", "!✓", "!Ersatzbescheinigung", "!mit IK")
}
