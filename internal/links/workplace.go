package links

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
	"eeb-proxy/transform"
)

// stallPause is how long verifying is skipped after a call has timed out.
// Otherwise each waiting eEB would hold up the mail behind it for a whole timeout.
const stallPause = 15 * time.Second

// What staff are told about causes that transform cannot see.
const (
	adviceClock = "Datum oder Uhrzeit des Rechners, auf dem der eEB-Proxy läuft, weichen um mehr als einen Tag vom Konnektor ab. " +
		"Bitte lassen Sie Ihre IT-Betreuung die Uhr stellen und senden Sie die Anfrage danach noch einmal."
	adviceEnterPin = "Die Praxiskarte (SMC-B) ist nicht freigeschaltet. Bitte geben Sie jetzt am Kartenterminal die PIN ein " +
		"und senden Sie dann noch einmal. Fragt das Terminal nicht danach, schalten Sie die Karte über Ihre Praxissoftware frei."
)

// workplace is the Konnektor as one practice's mail uses it.
type workplace struct {
	*Links
	practice config.Practice
}

// SubjectOf names a practice in the Memory. Its first address is unique, which its name need not be.
func SubjectOf(p config.Practice) string { return strings.ToLower(p.Accounts[0]) }

// Sign checks the clock after signing, because the Konnektor tells its time in the reply.
// If the clock is wrong, the signature is dropped unsent.
func (w workplace) Sign(ctx context.Context, bundle []byte) ([]byte, error) {
	container, err := w.Links.Sign(ctx, w.practice, konnektor.Document{Content: bundle, ShortText: "eEB-Anfrage"})
	w.note(ctx, Signing, err)
	switch cause := konnektor.CauseOf(err); {
	case cause != konnektor.CauseUnreachable && w.ClockIsFarOff():
		offset, _ := w.ClockOffset()
		return nil, notNow(fmt.Errorf("this machine's clock differs from the Konnektor's by %v", offset.Round(time.Minute)), adviceClock)
	case cause == konnektor.CausePinLocked:
		return nil, w.promptForPin(ctx, err)
	case cause == konnektor.CauseBusy && w.prompting.Load(): // The card is busy with our own prompt.
		return nil, notNow(err, adviceEnterPin)
	}
	return container, err
}

// note records an outcome, unless the caller has given up.
func (w workplace) note(ctx context.Context, activity Activity, err error) {
	if err == nil {
		w.Memory.record(activity, SubjectOf(w.practice), "", "")
	} else if !errors.Is(ctx.Err(), context.Canceled) {
		w.Memory.record(activity, SubjectOf(w.practice), KonnektorCause(err), withoutQuotes(err))
	}
}

// withoutQuotes gives a fault by its codes alone, since its texts could quote the document.
func withoutQuotes(err error) string {
	fault, ok := errors.AsType[*konnektor.Fault](err)
	if !ok {
		return ""
	}
	words := []string{fault.Operation}
	for _, trace := range fault.Traces {
		words = append(words, fmt.Sprint(trace.Code))
	}
	return strings.Join(words, " ")
}

func notNow(cause error, advice string) *transform.Refusal {
	return &transform.Refusal{Problems: []string{advice}, Temporary: true, Cause: cause}
}

// promptForPin has the card terminal ask for the PIN, unless it is asking already, and returns the refusal for staff.
// It does not wait for the PIN, because only that refusal tells staff to go to the terminal.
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
		_ = w.Konnektor.VerifyPin(context.WithoutCancel(ctx), CallerOf(w.practice), card) // New's onCall is told the outcome.
	}()
	return notNow(locked, adviceEnterPin)
}

func (w workplace) VerifyDocument(ctx context.Context, container []byte) (konnektor.Verification, error) {
	return w.verify(ctx, func() (konnektor.Verification, error) {
		return w.Konnektor.VerifyDocument(ctx, CallerOf(w.practice), container)
	})
}

// VerifyCertificate asks about the present. The signing time is only the signer's own claim.
func (w workplace) VerifyCertificate(ctx context.Context, der []byte) (konnektor.Verification, error) {
	return w.verify(ctx, func() (konnektor.Verification, error) {
		return w.Konnektor.VerifyCertificate(ctx, CallerOf(w.practice), der, time.Time{})
	})
}

func (w workplace) verify(ctx context.Context, call func() (konnektor.Verification, error)) (result konnektor.Verification, err error) {
	w.mu.Lock()
	stalled := time.Since(w.stalledAt) < min(stallPause, w.Config.Konnektor.Timeout)
	w.mu.Unlock()
	if stalled {
		return result, errors.New("the Konnektor has just let a call time out")
	}
	began := time.Now()
	if err = w.Trustworthy(ctx); err == nil {
		result, err = call()
	}
	if err != nil && time.Since(began) >= w.Config.Konnektor.Timeout {
		w.mu.Lock()
		w.stalledAt = time.Now()
		w.mu.Unlock()
	}
	switch cause := konnektor.CauseOf(err); {
	case err == nil && result.Transient():
		w.Memory.record(Verifying, SubjectOf(w.practice), NoRevocationStatus, "")
	case cause != konnektor.CauseBadSignature && cause != konnektor.CauseRejected: // Those are the mail's fault.
		w.note(ctx, Verifying, err)
	}
	return result, err
}
