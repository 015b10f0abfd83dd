package health

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
)

// practiceTopics are in the order in which they are checked. The last is for doctor alone.
var practiceTopics = []Topic{TopicContext, TopicCard, TopicPIN, TopicCardExpiry, TopicCardTrust, TopicSignature}

func (e *exam) practiceTopics() []Topic {
	if e.byHand {
		return practiceTopics
	}
	return practiceTopics[:len(practiceTopics)-1]
}

// about begins a finding on a practice.
func (e *exam) about(topic Topic, p config.Practice) Finding {
	f := Finding{Topic: topic, Subject: p.Name, Concerns: p.Site().OwnsMailbox}
	if len(e.config.Practices) > 1 {
		f.Of = lang.Plain(p.Name)
	}
	return f
}

// probePractice returns a finding for each of the practiceTopics.
func (e *exam) probePractice(ctx context.Context, p config.Practice) []Finding {
	findings := e.probeCard(ctx, p)
	if i := slices.IndexFunc(findings, func(f Finding) bool { return f.Level >= Failed }); i >= 0 {
		return append(findings, findings[i].skipped(findings[i].Topic, e.practiceTopics()[len(findings):]...)...)
	}
	return findings
}

// probeCard stops where a fault makes the rest pointless.
func (e *exam) probeCard(ctx context.Context, p config.Practice) []Finding {
	caller := e.about(TopicContext, p)
	caller.Evidence = lang.T("Mandant %s, client system %s, workplace %s", p.Mandant, p.ClientSystem, p.Workplace)
	caller = caller.fine(lang.T("the Konnektor knows this workplace"))
	card, err := e.links.Card(ctx, p)
	if cause := konnektor.CauseOf(err); cause == konnektor.CauseNoCard || cause == konnektor.CauseSeveralCards {
		return []Finding{caller, e.callFailed(ctx, e.about(TopicCard, p), err)}
	} else if err != nil {
		return []Finding{e.callFailed(ctx, caller, err)}
	}
	pin, expiry := e.probePIN(ctx, p, card), cardExpiry(e.about(TopicCardExpiry, p), card, civil.Of(time.Now()))
	der, err := e.links.Konnektor.CardCertificate(ctx, links.CallerOf(p), card)
	findings := []Finding{caller, cardRole(e.about(TopicCard, p), p, card, der, err), pin, expiry}
	if expiry.Level >= Failed {
		return findings
	}
	var verdict konnektor.Verification
	if err == nil {
		verdict, err = e.links.Konnektor.VerifyCertificate(ctx, links.CallerOf(p), der, time.Time{})
	}
	if findings = append(findings, cardTrust(e.about(TopicCardTrust, p), verdict, err)); e.byHand && pin.Level < Failed {
		findings = append(findings, e.probeSignature(ctx, p))
	}
	return findings
}

// cardRole warns of a card whose requests insurers will turn down.
func cardRole(f Finding, p config.Practice, card konnektor.Card, der []byte, err error) Finding {
	f = f.fine(lang.T("is inserted"))
	f.Evidence = lang.Plain(card.Type + " " + card.ICCSN + ", " + card.Holder)
	var identity cms.Certificate
	if err == nil {
		identity, err = cms.ParseCertificate(der)
	}
	if err != nil {
		f.Evidence = lang.T("%s; its role could not be read: %v", f.Evidence, err)
		return f
	}
	f.Evidence = lang.T("%s, Telematik-ID %s, role %s", f.Evidence, identity.TelematikID, cmp.Or(strings.Join(identity.Roles, " "), "-"))
	switch served, claimed := fhir.ServedRole(identity.Roles), p.Details().Profession(); {
	case served == "":
		return f.fault(Warning, "role-not-served", lang.T("insurers do not serve this role"), Technician,
			lang.T("eEB is for doctors, dentists, psychotherapists and hospitals: use the card of such a practice, or expect requests to be refused"))
	case !slices.Contains(identity.Roles, claimed):
		return f.fault(Warning, "other-role", lang.T("requests name the role %s, which the card does not have", claimed), Technician,
			lang.T("set profession_oid = %q in this [[practice]]", served))
	case p.TelematikID != "" && p.TelematikID != identity.TelematikID:
		return f.fault(Warning, "other-telematik-id", lang.T("telematik_id is %s, which is not the card's", p.TelematikID), Technician,
			lang.T("correct telematik_id, or set iccsn to this practice's own card"))
	default:
		return f
	}
}

func (e *exam) probePIN(ctx context.Context, p config.Practice, card konnektor.Card) Finding {
	f := e.about(TopicPIN, p)
	switch locked, err := e.links.NeedsPin(ctx, p, card); {
	case locked:
		return f.konnektorFault(Cause(konnektor.CausePinLocked))
	case err == nil:
		return f.fine(lang.T("the card is unlocked"))
	case konnektor.CauseOf(err) == konnektor.CausePinBlocked:
		return e.callFailed(ctx, f, err)
	default: // The card may sign all the same.
		f = e.callFailed(ctx, f, err)
		f.Level = Warning
		return f
	}
}

// cardExpiry judges a card's last day. Package summary has the notes about it.
func cardExpiry(f Finding, card konnektor.Card, today civil.Date) Finding {
	lastDay := date(card.Expires)
	switch _, noteDue := summary.NoteForCard(card, today); {
	case card.Expires.IsZero():
		return f.fault(Warning, "no-expiry", lang.T("the Konnektor does not say when it expires"), Technician,
			lang.T("look it up in the Konnektor's management page: the proxy cannot warn you in time"))
	case civil.Of(card.Expires).Compare(today) < 0:
		return f.fault(Stopped, Cause(konnektor.CauseCardUnusable), lang.T(expiredOn, lastDay), Technician,
			lang.T("insert the follow-up card in its place; order one at once if there is none"))
	case noteDue:
		return f.fault(Warning, expires, lang.T(expiresOn, lastDay), Staff,
			lang.T("order the follow-up card now: it takes weeks to arrive"))
	default:
		return f.fine(lang.T(validUntil, lastDay))
	}
}

// cardTrust judges the Konnektor's verdict on the card's own certificate. That shows a
// revoked card, or a Konnektor that is cut off, and needs no signature.
func cardTrust(f Finding, v konnektor.Verification, err error) Finding {
	switch {
	case konnektor.CauseOf(err) == konnektor.CauseOffline:
		return f.konnektorFault(links.Offline).quoting(err)
	case err != nil:
		return f.unknown()
	default:
		return f.fine(lang.T("the health network confirms the card")).unless(v)
	}
}

// probeSignature has the card sign a fixed sentence, and the Konnektor verify that.
func (e *exam) probeSignature(ctx context.Context, p config.Practice) Finding {
	f := e.about(TopicSignature, p)
	sample := konnektor.Document{Content: []byte("Funktionstest von eeb-proxy, ohne weitere Bedeutung."), ShortText: "eEB-Funktionstest"}
	container, err := e.links.Sign(ctx, p, sample)
	if err != nil {
		return e.callFailed(ctx, f, err)
	}
	verdict, err := e.links.Konnektor.VerifyDocument(ctx, links.CallerOf(p), container)
	if err != nil {
		return e.callFailed(ctx, f, err)
	}
	return f.fine(lang.T("a test text was signed and verified")).unless(verdict)
}

// unless turns a fine finding into the fault that a verdict on our own card shows, if there is one.
func (f Finding) unless(v konnektor.Verification) Finding {
	f.Evidence = lang.Plain(string(v.Result))
	for _, trace := range v.Traces {
		f.Evidence = lang.T("%s; %d %s", f.Evidence, trace.Code, trace.Text)
	}
	switch {
	case v.Result == konnektor.Valid:
		return f
	case v.Transient():
		return f.konnektorFault(links.NoRevocationStatus)
	case v.Result == konnektor.Inconclusive:
		return f.fault(Warning, "card-unconfirmed", lang.T("the health network does not confirm the card"), Technician, askIssuer)
	default:
		return f.konnektorFault(Cause(konnektor.CauseCardUnusable))
	}
}

// cardExchanges says where a new card signs in place of the configured one.
func (e *exam) cardExchanges() (findings []Finding) {
	for _, p := range e.config.Practices {
		if p.ICCSN == "" {
			continue
		}
		f := e.about(TopicCardExchange, p).fine(lang.T("no other card has taken the configured one's place"))
		if successor := e.links.Successor(p); successor != "" {
			f.Note = NoteAtOnce
			f = f.fault(Warning, "card-exchanged",
				lang.T("card %s is gone, and the proxy uses card %s, which has the same Telematik-ID", p.ICCSN, successor), Technician,
				lang.T("set iccsn = %q in this [[practice]], and restart the proxy", successor))
		}
		findings = append(findings, f)
	}
	return findings
}
