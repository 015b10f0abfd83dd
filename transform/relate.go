package transform

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/policy"
)

// history is what a Journal may offer beyond its interface. Without it, an answer
// repeats all accompanying text, and knows of no earlier eEB.
type history interface {
	Latest(address string) ([]journal.Entry, error)
	Certificates(patient journal.Digest) ([]journal.Certificate, error)
	AddCertificate(journal.Certificate) error
}

// relate adds to an answer what follows from its request, which may be nil, and from the practice's earlier ones.
func (in *Inbound) relate(a *answer, mailbox policy.Login, request *journal.Entry) (err error) {
	a.relate(request)
	a.RequestAddress, a.Remarks = in.RequestAddress, a.accompanying()
	if past, site, ok := in.historyOf(mailbox); ok {
		if err := a.dropUsualSignature(past, site); err != nil {
			return err
		}
		if err := a.findEarlier(past, site); err != nil {
			return err
		}
	}
	if in.Chart != nil && a.Status == policy.Valid {
		if a.Chart, err = in.Chart(mailbox, a.Report); a.Chart.OtherPatient {
			a.Warnings = append(a.Warnings, a.Chart.Withheld)
		}
	}
	return err
}

// historyOf reports false for a mailbox that may not learn what a practice has asked.
func (in *Inbound) historyOf(mailbox policy.Login) (history, policy.Site, bool) {
	practice, owned := in.practice(func(p Practice) bool { return p.OwnsMailbox(mailbox) })
	past, offered := in.Journal.(history)
	return past, practice.Site, owned && offered
}

// relate adds what follows from the day and from the request, if that is known.
func (a *answer) relate(request *journal.Entry) {
	a.Request = request
	if request != nil && a.Denial != nil && !sentByInsurer(a.mail.header, request) {
		a.ForeignSender = true
		a.Warnings = append(a.Warnings, fmt.Sprintf("Diese Ablehnung kommt nicht von einer Adresse der Kasse %s.", request.InsurerName))
	}
	eeb := a.Certificate
	if eeb == nil {
		return
	}
	c := policy.Circumstances{Today: civil.Of(a.CheckedAt), Patient: eeb.Patient.Person, Production: !a.TestEnvironment, TestMail: a.testMail}
	c.Sex = string(eeb.Patient.Sex)
	if !eeb.CoverageType.Private() {
		c.Start, c.End = eeb.Start, eeb.End
	}
	if request != nil {
		c.Asked, c.Draft = &request.Patient, &policy.DraftFacts{Mentions: request.Mentions}
		c.AskedOn, c.ServiceDate = civil.Of(request.SentAt), request.ServiceDate
		if !issuedByInsurer(eeb.Insurer, request) {
			a.Warnings = append(a.Warnings, fmt.Sprintf("Andere Kasse: Angefragt war %s (IK %s), bescheinigt hat %s (IK %s). "+
				"Bitte klären Sie, wo die Person versichert ist.", request.InsurerName, request.InsurerIK, eeb.Insurer.Name, eeb.Insurer.IK))
		}
	}
	a.Warnings, a.OtherPerson, a.NotCovered = append(c.Warnings(), a.Warnings...), c.OtherPerson(), c.NotCovered()
}

// accompanying drops lines that only name the patient, which a draft with a KVNR alone could not tell.
func (a *answer) accompanying() []string {
	if a.Request == nil {
		return nil
	}
	person := a.certified()
	return slices.DeleteFunc(slices.Clone(a.Request.Accompanying), func(line string) bool {
		return person != eeb.Person{} && draft.SaysNothingNew(line, person, string(a.Certificate.Patient.Sex))
	})
}

func (a *answer) dropUsualSignature(past history, site policy.Site) error {
	if len(a.Remarks) == 0 {
		return nil
	}
	var others []journal.Entry
	for _, address := range site.Accounts {
		latest, err := past.Latest(policy.ParseLogin(address).Address)
		if err != nil {
			return err
		}
		others = append(others, latest...)
	}
	request := *a.Request
	request.Certified, request.Accompanying = a.certified(), a.Remarks
	a.Remarks = request.Remarks(others)
	return nil
}

// certified returns the person that a valid eEB is about, unless that is the wrong one.
func (a *answer) certified() eeb.Person {
	if a.Status != policy.Valid || a.OtherPerson {
		return eeb.Person{}
	}
	return a.Certificate.Patient.Person
}

// proof returns the eEB as the journal remembers it, and reports whether it proves a statutory insurance.
func (a *answer) proof() (journal.Certificate, bool) {
	if a.certified() == (eeb.Person{}) || a.Certificate.CoverageType.Private() || a.testMail && !a.TestEnvironment {
		return journal.Certificate{}, false
	}
	c := journal.Certificate{
		Patient: journal.PatientDigest(a.certified()), Content: sha256.Sum256(a.bundle),
		ReceivedAt: a.CheckedAt, InsurerName: a.Certificate.Insurer.Name,
	}
	c.SetPeriod(a.Certificate.Start, a.Certificate.End)
	return c, true
}

// findEarlier looks for a valid eEB that came before this answer, for the same patient and quarter.
func (a *answer) findEarlier(past history, site policy.Site) error {
	own, proves := a.proof()
	patient, day := own.Patient, own.First
	if a.Request != nil {
		day = a.Request.ServiceDate
	}
	if !proves {
		if a.Status == policy.Valid || a.OtherPerson || a.Request == nil || a.Request.Patient.KVNR == "" {
			return nil
		}
		patient = journal.PatientDigest(a.Request.Patient)
	}
	received, err := past.Certificates(patient)
	for _, c := range received {
		if c.Content == sha256.Sum256(a.bundle) { // A mail may be fetched twice.
			break
		}
		if site.Lists(c.Address) && c.Serves(day) {
			a.Earlier = &c
			break
		}
	}
	return err
}

// record enters an answer in the journal.
func (in *Inbound) record(a *answer, mailbox policy.Login) error {
	past, _, remembers := in.historyOf(mailbox)
	if c, proves := a.proof(); proves && remembers {
		c.Address = mailbox.Address
		if err := past.AddCertificate(c); err != nil {
			return err
		}
	}
	if a.Request == nil || a.mail.transport == policy.Unconfirmed {
		return nil
	}
	outcome := journal.Outcome{Verdict: a.Status, ErrorCode: errorCodeOf(a.Report), Caveat: a.caveat(), Certified: a.certified(), At: in.now()}
	return in.journal().Update(a.Request.MessageID, func(p *journal.Progress) { p.Record(outcome) })
}

// caveat returns the gravest that applies.
func (a *answer) caveat() journal.Caveat {
	switch {
	case a.OtherPerson:
		return journal.OtherPerson
	case a.ForeignSender:
		return journal.ForeignDenial
	case a.Retrying:
		return journal.Retrying
	case a.Status != policy.Valid:
		return ""
	case a.NotCovered:
		return journal.NotCovered
	case len(a.Warnings) > 0:
		return journal.Warned
	case a.Certificate.CoverageType.Private():
		return journal.Private
	case a.Earlier != nil:
		return journal.Repeated
	default:
		return ""
	}
}
