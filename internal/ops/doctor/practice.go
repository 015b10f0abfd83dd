package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/konnektor"
)

var practiceChecks = []string{nameContext, nameCard, namePIN, nameExpiry, nameSignature}

// checkPractice names the results of examine, and adds the checks that it did not get to.
func (d doctor) checkPractice(ctx context.Context, p config.Practice) []Check {
	checks := d.examine(ctx, p)
	for i := range checks {
		checks[i] = checks[i].as(practiceChecks[i], p.Name)
	}
	if i := slices.IndexFunc(checks, func(c Check) bool { return c.Status == Failed }); i >= 0 {
		return append(checks, skipped(checks[i].Name, p.Name, practiceChecks[len(checks):]...)...)
	}
	return checks
}

// examine returns results in the order of practiceChecks, as far as it gets.
func (d doctor) examine(ctx context.Context, p config.Practice) []Check {
	caller := links.CallerOf(p)
	accepted := passed(fmt.Sprintf("Mandant %s, client system %s, workplace %s", p.Mandant, p.ClientSystem, p.Workplace))
	card, err := d.links.Konnektor.FindCard(ctx, caller, p.ICCSN)
	if cause := konnektor.CauseOf(err); cause == konnektor.CauseNoCard || cause == konnektor.CauseSeveralCards {
		return []Check{accepted, d.cardFailure(ctx, p, err)}
	} else if err != nil {
		return []Check{d.konnektorFailure(ctx, err)}
	}
	pin, expiry := d.checkPIN(ctx, caller, card), checkOf(health.CardExpiry(card, civil.Of(time.Now())))
	checks := []Check{accepted, d.checkRole(ctx, p, card), pin, expiry}
	if pin.Status == Failed || expiry.Status == Failed {
		return checks
	}
	return append(checks, d.checkSignature(ctx, caller, p.ICCSN))
}

// cardFailure tells a card that was replaced from one that is missing.
func (d doctor) cardFailure(ctx context.Context, p config.Practice, err error) Check {
	if card, found := d.links.FollowUpCard(ctx, p, err); found {
		return failed(fmt.Sprintf("card %s has been replaced by a new card with the same Telematik-ID %s", p.ICCSN, p.TelematikID),
			fmt.Sprintf("set iccsn = %q in this [[practice]], and restart the proxy", card.ICCSN))
	}
	if _, other := errors.AsType[*konnektor.OtherCardError](err); other {
		return failed(err.Error(), "if that is the practice's new card, set iccsn in this [[practice]] to its number and restart the proxy; "+
			"else insert the practice card (SMC-B) that iccsn names")
	}
	return d.konnektorFailure(ctx, err)
}

// checkRole warns of a card whose requests insurers will turn down.
func (d doctor) checkRole(ctx context.Context, p config.Practice, card konnektor.Card) Check {
	detail := fmt.Sprintf("%s %s (%s)", card.Type, card.ICCSN, card.Holder)
	identity, err := d.links.CardIdentity(ctx, p, card)
	if err != nil {
		return passed(detail + "; its role could not be read: " + err.Error())
	}
	detail += fmt.Sprintf(", Telematik-ID %s, role %s", identity.TelematikID, cmp.Or(strings.Join(identity.Roles, " "), "none"))
	switch served, claimed := fhir.ServedRole(identity.Roles), p.Details().Profession(); {
	case served == "":
		return warned(detail+": insurers do not serve this role",
			"eEB is for doctors, dentists, psychotherapists and hospitals: use the card of such a practice, or expect requests to be refused")
	case !slices.Contains(identity.Roles, claimed):
		return warned(detail+", but requests name the role "+claimed, fmt.Sprintf("set profession_oid = %q in this [[practice]]", served))
	case p.TelematikID != "" && p.TelematikID != identity.TelematikID:
		return warned(detail+", but telematik_id is "+p.TelematikID, "correct telematik_id, or set iccsn to this practice's own card")
	default:
		return passed(detail)
	}
}

func (d doctor) checkPIN(ctx context.Context, caller konnektor.Context, card konnektor.Card) Check {
	switch status, err := d.links.Konnektor.PinStatus(ctx, caller, card); {
	case err != nil:
		return d.konnektorFailure(ctx, err)
	case status == konnektor.PinVerified, status == konnektor.PinDisabled:
		return passed("the card is unlocked")
	case status == konnektor.PinVerifiable:
		return failed("the card is locked", remedies[konnektor.CausePinLocked])
	case status == konnektor.PinBlocked:
		return failed("the PIN is blocked", "unblock it with the PUK from the card's PIN letter, in the Konnektor's management page")
	default:
		return failed("the card has no PIN of its own yet ("+string(status)+")", "set one in the Konnektor's management page, with the card's PIN letter at hand")
	}
}

// checkSignature is doctor's only check that shows a revoked card or a Konnektor that is cut off.
func (d doctor) checkSignature(ctx context.Context, caller konnektor.Context, iccsn string) Check {
	sample := konnektor.Document{Content: []byte("Funktionstest von eeb-proxy, ohne weitere Bedeutung."), ShortText: "eEB-Funktionstest"}
	container, err := d.links.Konnektor.Sign(ctx, caller, iccsn, sample)
	if err != nil {
		return d.konnektorFailure(ctx, err)
	}
	verification, err := d.links.Konnektor.VerifyDocument(ctx, caller, container)
	if err != nil {
		return d.konnektorFailure(ctx, err)
	}
	detail := "a test text was signed and found " + string(verification.Result)
	for _, trace := range verification.Traces {
		detail += fmt.Sprintf("; %d %s", trace.Code, trace.Text)
	}
	switch {
	case verification.Result == konnektor.Valid:
		return passed(detail)
	case verification.Transient():
		return warned(detail, remedies[konnektor.CauseOffline])
	case verification.Result == konnektor.Inconclusive:
		return warned(detail, remedies[konnektor.CauseCardUnusable])
	default:
		return failed(detail, remedies[konnektor.CauseCardUnusable])
	}
}
