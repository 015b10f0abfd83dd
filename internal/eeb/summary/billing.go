package summary

import (
	"strings"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/vsd"
	"eeb-proxy/policy"
)

// Care is the kind of treatment that a practice bills. The zero value stands for any kind.
type Care int

// Patients choose Kostenerstattung for each kind apart (§ 13 (2) SGB V).
const (
	MedicalCare Care = iota + 1
	DentalCare
	HospitalCare
)

// CareOf goes by a practice's profession, or else by its kind of number.
func CareOf(p fhir.Practice) Care {
	const dentist, dentalPractice, hospital = ".4.31", ".4.51", ".4.53"
	switch role := p.ProfessionOID; {
	case p.KZVA != "", strings.HasSuffix(role, dentist), strings.HasSuffix(role, dentalPractice):
		return DentalCare
	case strings.HasSuffix(role, hospital), role == "" && p.IK != "":
		return HospitalCare
	case p.BSNR != "", role != "":
		return MedicalCare
	default:
		return 0
	}
}

// reimbursed names the practice's services that the patient pays first, and reports whether those are all.
func (r Report) reimbursed() (services string, all bool) {
	chosen := r.Certificate.Reimbursement
	if chosen == nil {
		return "", false
	}
	offered := map[Care]vsd.Reimbursement{
		0:            {Medical: true, Dental: true, Inpatient: true},
		MedicalCare:  {Medical: true},
		DentalCare:   {Dental: true},
		HospitalCare: {Medical: true, Inpatient: true},
	}[r.Care]
	both := vsd.Reimbursement{
		Medical: offered.Medical && chosen.Medical, Dental: offered.Dental && chosen.Dental, Inpatient: offered.Inpatient && chosen.Inpatient,
	}
	services = join(" und ", when(both.Medical, "ärztliche"), when(both.Dental, "zahnärztliche"), when(both.Inpatient, "stationäre"))
	return strings.Replace(services, " und zahnärztliche und", ", zahnärztliche und", 1), both == offered
}

// billing says in a few words who gets the bill.
func billing(r Report) string {
	services, all := r.reimbursed()
	switch c := r.Certificate; {
	case r.unusable():
		return ""
	case c.CoverageType == "":
		return "ungeklärt"
	case c.CoverageType != fhir.GKV:
		return "nicht über die gesetzliche Krankenversicherung"
	case r.Status != policy.Valid:
		return ""
	case all:
		return "Kostenerstattung: Rechnung an die Person"
	case services != "":
		return "Kostenerstattung für " + services + " Leistungen, sonst mit der Kasse"
	case c.Reimbursement != nil && *c.Reimbursement != vsd.Reimbursement{}:
		return "über die gesetzliche Kasse; die Kostenerstattung gilt nicht für Ihre Behandlung"
	default:
		return "über die gesetzliche Kasse"
	}
}

// steps tells staff how to bill a valid eEB (KVDT, KP2-405 and P2-200).
func steps(r Report) []string {
	if r.unusable() {
		return remedy(r)
	}
	c := r.Certificate
	first := when(len(r.Warnings) > 0, "Klären Sie zuerst die Warnung oben.")
	if c.CoverageType.Private() {
		return sentences(first, "Übernehmen Sie die Stammdaten und rechnen Sie privat ab. Kennzeichnen Sie den Fall nicht als eEB.")
	}
	if c.CoverageType != fhir.GKV {
		return sentences(first, "Klären Sie mit dem Kostenträger, wie abzurechnen ist.")
	}
	services, all := r.reimbursed()
	ik, name := c.Insurer.Payer()
	return sentences(first,
		when(services != "", "Die Person hat für "+services+" Leistungen Kostenerstattung gewählt: "+
			"Stellen Sie ihr dafür eine Privatrechnung, die sie selbst bei der Kasse einreicht."),
		when(!all, "Kennzeichnen Sie den Fall im Praxissystem als eEB, ohne Einlesedatum."),
		when(!all && ik != "", "Rechnen Sie "+when(services != "", "alles Übrige ")+"mit IK "+ik+when(name != "", " ("+plain(name, maxValue)+")")+" ab."),
		when(c.Reimbursement != nil && c.Reimbursement.Prescribed, "Verordnen Sie auf Privatrezept: Für veranlasste Leistungen gilt Kostenerstattung."),
		when(!all && c.Patient.Sex == "", "Erfragen Sie das Geschlecht: Es fehlt in der Bescheinigung, und die Abrechnung braucht es."),
		"Speichern Sie die Bescheinigung im Praxissystem"+when(!all, "; erst das sichert die Abrechnung")+".",
	)
}
