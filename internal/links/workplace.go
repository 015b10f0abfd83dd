package links

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
	"eeb-proxy/transform"
)

// stallPause is how long verification is skipped after the Konnektor has let a
// call time out, so that each waiting eEB does not hold up other mail for as long again.
const stallPause = 15 * time.Second

// What staff are told where the wiring knows more than transform can.
const (
	adviceClock = "Datum oder Uhrzeit des Rechners, auf dem der eEB-Proxy läuft, weichen um mehr als einen Tag vom Konnektor ab. " +
		"Bitte lassen Sie Ihre IT-Betreuung die Uhr stellen und senden Sie die Anfrage danach noch einmal."
	adviceEnterPin = "Die Praxiskarte (SMC-B) ist nicht freigeschaltet. Bitte geben Sie jetzt am Kartenterminal die PIN ein " +
		"und senden Sie dann noch einmal. Fragt das Terminal nicht danach, schalten Sie die Karte über Ihre Praxissoftware frei."
	adviceNewCard = "Es steckt eine neue Praxiskarte (SMC-B) Ihrer Praxis, aber im eEB-Proxy ist noch die alte eingetragen. " +
		"Bitte lassen Sie Ihre IT-Betreuung die neue Karte eintragen (iccsn) und senden Sie die Anfrage danach noch einmal."
)

// workplace is the Konnektor as one practice uses it.
type workplace struct {
	*Links
	practice config.Practice
	caller   konnektor.Context
}

// Sign looks at the clock afterwards, when the Konnektor has just told its time.
// A signature that is dropped here has gone nowhere.
func (w workplace) Sign(ctx context.Context, bundle []byte) (container []byte, err error) {
	if err = w.Trustworthy(ctx); err == nil {
		container, err = w.Konnektor.Sign(ctx, w.caller, w.practice.ICCSN, konnektor.Document{Content: bundle, ShortText: "eEB-Anfrage"})
	}
	switch cause := konnektor.CauseOf(err); {
	case cause != konnektor.CauseUnreachable && w.ClockIsFarOff():
		offset, _ := w.ClockOffset()
		return nil, notNow(fmt.Errorf("this machine's clock differs from the Konnektor's by %v", offset.Round(time.Minute)), adviceClock)
	case cause == konnektor.CausePinLocked:
		return nil, w.promptForPin(ctx, err)
	case cause == konnektor.CauseBusy && w.prompting.Load(): // The prompt holds the card.
		return nil, notNow(err, adviceEnterPin)
	}
	if card, found := w.FollowUpCard(ctx, w.practice, err); found {
		return nil, notNow(fmt.Errorf("%w; %s is this practice's new card", err, card.ICCSN), adviceNewCard)
	}
	return container, err
}

func notNow(cause error, advice string) *transform.Refusal {
	return &transform.Refusal{Problems: []string{advice}, Temporary: true, Cause: cause}
}

// promptForPin has the card terminal ask, unless it is asking already, and returns
// why nothing was signed. It does not wait: staff must first read that they are to go there.
func (w workplace) promptForPin(ctx context.Context, locked error) error {
	if !w.prompting.CompareAndSwap(false, true) {
		return notNow(locked, adviceEnterPin)
	}
	card, needsPin, err := w.LockedCard(ctx, w.practice)
	if !needsPin {
		w.prompting.Store(false)
		return cmp.Or(err, locked)
	}
	go func() {
		defer w.prompting.Store(false)
		_ = w.Konnektor.VerifyPin(context.WithoutCancel(ctx), w.caller, card) // The hook for calls hears the outcome.
	}()
	return notNow(locked, adviceEnterPin)
}

// LockedCard returns the practice's card, and whether it waits for its PIN.
// A PIN that cannot be entered is an error.
func (l *Links) LockedCard(ctx context.Context, p config.Practice) (card konnektor.Card, needsPin bool, err error) {
	if card, err = l.Konnektor.FindCard(ctx, CallerOf(p), p.ICCSN); err != nil {
		return card, false, err
	}
	needsPin, err = l.NeedsPin(ctx, p, card)
	return card, needsPin, err
}

// NeedsPin reports whether a card waits for its PIN. A PIN that cannot be entered is an error.
func (l *Links) NeedsPin(ctx context.Context, p config.Practice, card konnektor.Card) (bool, error) {
	switch status, err := l.Konnektor.PinStatus(ctx, CallerOf(p), card); {
	case err != nil, status == konnektor.PinVerified, status == konnektor.PinDisabled:
		return false, err
	case status == konnektor.PinVerifiable:
		return true, nil
	default:
		return false, fmt.Errorf("%w (%s)", konnektor.ErrPinBlocked, status)
	}
}

// CardIdentity reads whose card it is: the Telematik-ID, and the roles.
func (l *Links) CardIdentity(ctx context.Context, p config.Practice, card konnektor.Card) (cms.Certificate, error) {
	der, err := l.Konnektor.CardCertificate(ctx, CallerOf(p), card)
	if err != nil {
		return cms.Certificate{}, err
	}
	return cms.ParseCertificate(der)
}

// FollowUpCard returns a card with the practice's Telematik-ID, where err says
// that other cards are inserted than the one configured.
func (l *Links) FollowUpCard(ctx context.Context, p config.Practice, err error) (konnektor.Card, bool) {
	if other, ok := errors.AsType[*konnektor.OtherCardError](err); ok && p.TelematikID != "" {
		if i := slices.IndexFunc(other.Found, func(card konnektor.Card) bool {
			identity, err := l.CardIdentity(ctx, p, card)
			return err == nil && identity.TelematikID == p.TelematikID
		}); i >= 0 {
			return other.Found[i], true
		}
	}
	return konnektor.Card{}, false
}

func (w workplace) VerifyDocument(ctx context.Context, container []byte) (konnektor.Verification, error) {
	return w.verify(ctx, func() (konnektor.Verification, error) { return w.Konnektor.VerifyDocument(ctx, w.caller, container) })
}

func (w workplace) VerifyCertificate(ctx context.Context, der []byte) (konnektor.Verification, error) {
	// For now, not for the signing time: that is the signer's own claim.
	return w.verify(ctx, func() (konnektor.Verification, error) {
		return w.Konnektor.VerifyCertificate(ctx, w.caller, der, time.Time{})
	})
}

func (l *Links) verify(ctx context.Context, call func() (konnektor.Verification, error)) (result konnektor.Verification, err error) {
	l.mu.Lock()
	stalled := time.Since(l.stalledAt) < min(stallPause, l.Config.Konnektor.Timeout)
	l.mu.Unlock()
	if stalled {
		return result, errors.New("the Konnektor has just let a call time out")
	}
	began := time.Now()
	if err = l.Trustworthy(ctx); err == nil {
		result, err = call()
	}
	if err != nil && time.Since(began) >= l.Config.Konnektor.Timeout {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.stalledAt = time.Now()
	}
	return result, err
}
