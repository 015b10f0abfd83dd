package journal

import (
	"time"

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
}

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
