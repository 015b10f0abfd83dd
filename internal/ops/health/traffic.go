package health

import (
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/links"
)

// freshFor is how long a failed use counts as an outage. After that, nobody
// knows until someone tries again, and staff must not be told that it is no use to try.
const freshFor = time.Hour

var (
	noFailure     = lang.T("no failure is on record")
	checkProvider = lang.T("check the KIM client module, and whether the KIM provider has an outage")
	enableCard    = lang.T("unlock the practice card in the practice system, and enter its PIN at the card terminal")
)

// traffic judges how the last real uses of the devices went.
func (e *exam) traffic(now time.Time) (findings []Finding) {
	judge := func(f Finding, activity links.Activity, subject string, word func(Finding, Cause) Finding) {
		if last, failed := e.links.Memory.Fault(activity, subject); failed {
			findings = append(findings, failedUse(word(f, last.Cause), last, now))
		} else {
			findings = append(findings, f.fine(noFailure))
		}
	}
	for _, address := range e.senders() {
		judge(Finding{Topic: TopicSending, Subject: address, Of: lang.Plain(address)}, links.Sending, address, Finding.sendingFault)
	}
	for _, p := range e.config.Practices {
		judge(e.about(TopicSigning, p), links.Signing, links.SubjectOf(p), Finding.konnektorFault)
		judge(e.about(TopicVerifying, p), links.Verifying, links.SubjectOf(p), Finding.konnektorFault)
	}
	if f := e.lookUps(now); f.Level > Fine || !e.byHand { // Doctor has asked the directory itself.
		findings = append(findings, f)
	}
	return findings
}

// lookUps is all that the running proxy knows of the directory.
func (e *exam) lookUps(now time.Time) Finding {
	f := Finding{Topic: TopicDirectory}
	if last, failed := e.links.Memory.Fault(links.LookingUp, ""); failed {
		return failedUse(f.unconnected(last.Cause, reachDirectory), last, now)
	}
	if answered := e.links.VZD.LastAnswer(); !answered.IsZero() {
		return f.fine(lang.T("last answered %s", Moment(answered)))
	}
	f.Level, f.State = Unknown, lang.T("only requests may ask it, and there has been none since the start")
	return f
}

// failedUse adds to a fault that it rests on the last try.
func failedUse(f Finding, last links.Fault, now time.Time) Finding {
	f.Since, f.Evidence = last.Since, lang.Plain(last.Detail)
	f.State = Sentences(f.State, lang.T("so it was at the last try, %s, and the next success clears this", Moment(last.LastAt)))
	if now.Sub(last.LastAt) >= freshFor {
		f.Level = Warning
	}
	return f
}

func (f Finding) sendingFault(cause Cause) Finding {
	switch cause {
	case links.MailRefused:
		return f.fault(Stopped, cause, lang.T("the client module has refused a mail"), Technician,
			lang.T("look into the client module's log: it may be unable to sign with the card, to reach the provider, or to encrypt for the recipient"))
	case links.LetterRefused:
		return f.fault(Warning, cause, lang.T("the client module has refused a mail"), Staff,
			lang.T("check the recipient's address; if it is right, have the client module's log looked into"))
	case links.ReplyLost:
		return f.fault(Stopped, cause, lang.T("the client module has taken a mail without confirming it"), Technician,
			lang.T("look into the client module's log, and see whether a firewall or virus scanner cuts the connection"))
	default:
		return f.moduleFault(cause)
	}
}

// moduleFault words what sending and collecting can both meet.
func (f Finding) moduleFault(cause Cause) Finding {
	switch cause {
	case links.CardNotEnabled:
		return f.fault(Stopped, cause, lang.T("the client module cannot use the practice card"), Staff, enableCard)
	case links.LoginRefused:
		return f.fault(Stopped, cause, lang.T("the client module refuses the login, although the password is not known to be wrong"), Technician, checkProvider)
	default:
		return f.unconnected(cause, startModule)
	}
}
