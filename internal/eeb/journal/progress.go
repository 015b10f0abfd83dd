package journal

import (
	"slices"
	"time"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/policy"
)

// Progress is the part of an Entry that changes.
type Progress struct {
	Confirmed  bool          // the client has been told that the mail went out
	Bounced    bool          // KIM has reported that it could not deliver it
	Noted      bool          // staff have been told of the bounce or the silence
	Verdict    policy.Status // on the best answer so far, or ""
	ErrorCode  string        // of a refusal
	AnsweredAt time.Time
	Caveat     Caveat
	Certified  eeb.Person // whom a valid answer is about: KVNR, Given, Family and BirthDate
}

// Caveat is what staff must know of an answer beyond its verdict. The store keeps these values.
type Caveat string

// The first two leave a request open.
const (
	OtherPerson   Caveat = "other-person"
	ForeignDenial Caveat = "foreign-denial" // it came from an address that is not the insurer's
	Retrying      Caveat = "retrying"       // the verdict may change by itself
	NotCovered    Caveat = "not-covered"    // the day of treatment lies outside the certified period
	Warned        Caveat = "warned"         // any other warning
	Private       Caveat = "private"
	Repeated      Caveat = "repeated" // the patient had a valid eEB for that quarter before
)

// Outcome is what a mail means for the request that it refers to.
type Outcome struct {
	Verdict   policy.Status
	ErrorCode string
	Caveat    Caveat
	Certified eeb.Person
	At        time.Time
}

// FinalVerdicts are those after which a request needs no note, whatever else comes.
var FinalVerdicts = []policy.Status{policy.Valid, policy.Refused}

// State sums up an Entry's progress.
type State string

// The states of a request.
const (
	Open     State = "open"
	Answered State = "answered"
	Refused  State = "refused"
	Bounced  State = "bounced"
)

// State tells where the request stands.
func (p Progress) State() State {
	switch {
	case p.Verdict == policy.Refused:
		return Refused
	case p.Verdict.Answers():
		return Answered
	case p.Bounced:
		return Bounced
	default:
		return Open
	}
}

// Answer records a mail that refers to the request. A valid certificate stays
// the answer, and a refusal yields only to another answer. A repetition changes nothing.
func (p *Progress) Answer(verdict policy.Status, errorCode string, at time.Time) {
	repeated := p.Verdict == verdict && p.ErrorCode == errorCode
	if !repeated && p.Verdict != policy.Valid && (p.Verdict != policy.Refused || verdict.Answers()) {
		p.Verdict, p.ErrorCode, p.AnsweredAt = verdict, errorCode, at
	}
}

// Record is Answer with all that is known of the mail. Of two valid certificates, the more useful one counts.
func (p *Progress) Record(o Outcome) {
	if o.Caveat == OtherPerson || o.Caveat == ForeignDenial {
		if p.State() == Open {
			p.Caveat = o.Caveat
		}
		return
	}
	if p.Verdict == policy.Valid && (o.Verdict != policy.Valid || o.Caveat.weight() >= p.Caveat.weight()) {
		return
	}
	if p.Answer(o.Verdict, o.ErrorCode, o.At); p.Verdict == o.Verdict {
		who := o.Certified
		p.Caveat, p.Certified = o.Caveat, eeb.Person{KVNR: who.KVNR, Given: who.Given, Family: who.FamilyName(), BirthDate: who.BirthDate}
	}
}

// weight says how much a caveat takes away from a valid eEB.
func (c Caveat) weight() int { return slices.Index([]Caveat{Warned, NotCovered}, c) }
