package konnektor

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Cause sorts errors by what has to be done about them. Its value suits logs and metrics.
type Cause string

// The causes. [Temporary] says which of them pass.
const (
	CauseUnreachable  Cause = "unreachable"   // no connection, or no answer in time
	CauseTLS          Cause = "tls"           // the handshake failed; the error names the remedy
	CauseAccess       Cause = "access"        // HTTP 401 or 403
	CauseContext      Cause = "context"       // Mandant, client system or workplace is unknown or not assigned
	CauseNoCard       Cause = "no-card"       // the practice card is not inserted
	CauseSeveralCards Cause = "several-cards" // an ICCSN must say which one
	CausePinLocked    Cause = "pin-locked"    // someone must enter the card's PIN
	CausePinBlocked   Cause = "pin-blocked"   // the PIN is blocked, or still the transport PIN
	CauseNoPinPad     Cause = "no-pin-pad"    // the PIN cannot be entered from this workplace
	CauseBusy         Cause = "busy"          // card, terminal or device cannot serve just now
	CauseOffline      Cause = "offline"       // the device cannot reach the network or its revocation services
	CauseCardUnusable Cause = "card-unusable" // the card cannot sign: expired or revoked, for example
	CauseBadSignature Cause = "bad-signature" // the signature or certificate under test is bad
	CauseRejected     Cause = "rejected"      // the request itself is at fault
	CauseUnknown      Cause = "unknown"
)

// The errors of choosing a card.
var (
	ErrNoCard       error = &causedError{CauseNoCard, errors.New("konnektor: the practice card is not inserted")}
	ErrSeveralCards error = &causedError{CauseSeveralCards, errors.New("konnektor: several practice cards are inserted")}
)

// ErrPinBlocked stands for a [PinStatus] with which entering the PIN cannot unlock the card.
var ErrPinBlocked error = &causedError{CausePinBlocked, errors.New("konnektor: the card's PIN is blocked, or not yet set")}

type causedError struct {
	cause Cause
	err   error
}

func (e *causedError) Error() string { return e.err.Error() }
func (e *causedError) Unwrap() error { return e.err }

// A Trace is one entry of the Konnektor's error report, with gematik's code and German text.
type Trace struct {
	Code int
	Text string
}

// A Fault is a SOAP fault: the Konnektor did not carry out an operation.
type Fault struct {
	Operation string
	Text      string  // the SOAP faultstring
	Traces    []Trace // may be empty
}

func (f *Fault) Error() string {
	reasons := []string{f.Text}
	if len(f.Traces) > 0 {
		reasons = nil
	}
	for _, trace := range f.Traces {
		reasons = append(reasons, fmt.Sprintf("%d %s", trace.Code, trace.Text))
	}
	return fmt.Sprintf("konnektor: %s failed: %s", f.Operation, strings.Join(reasons, "; "))
}

// The error codes of gemSpec_Kon and, below 4000, of gemSpec_PKI.
var (
	staleHandleCodes   = []int{4008, 4047, 4101}
	reusedJobCodes     = []int{4252}
	badSignatureCodes  = []int{1016, 1018, 1021, 1024, 1027, 1047, 4112, 4115, 4206, 4253}
	offlineCodes       = []int{1028, 1029, 1032, 1039, 1058, 4002, 4174, 4264}
	unknownStatusCodes = []int{1044, 1050}
)

// causes are ordered from the specific to the general, because a fault can report both.
var causes = []struct {
	cause Cause
	codes []int
}{
	{CauseContext, []int{4004, 4005, 4006, 4009, 4010, 4011, 4012, 4013, 4014, 4015, 4016, 4020, 4021, 4204}},
	{CauseNoPinPad, []int{4092}},
	{CausePinBlocked, []int{4063, 4065}},
	{CausePinLocked, []int{4043, 4049, 4085}}, // the first two: the PIN was not entered in time, or the entry was cancelled
	{CauseNoCard, staleHandleCodes},
	{CauseBadSignature, badSignatureCodes},
	{CauseOffline, offlineCodes},
	{CauseBusy, []int{4044, 4045, 4060, 4093, 4094, 4222, 4252}},
	{CauseCardUnusable, []int{4123}},
	{CauseRejected, []int{4000, 4024, 4111}},
	{CauseBusy, []int{4001}},
}

func (f *Fault) cause() Cause {
	for _, c := range causes {
		if !hasCode(f.Traces, c.codes) {
			continue
		}
		if c.cause == CauseBadSignature && f.Operation != opVerifyDocument && f.Operation != opVerifyCertificate {
			return CauseCardUnusable // the certificate in question is our own
		}
		return c.cause
	}
	return CauseUnknown
}

func hasCode(traces []Trace, codes []int) bool {
	return slices.ContainsFunc(traces, func(t Trace) bool { return slices.Contains(codes, t.Code) })
}

func isAnyFault(err error) bool {
	_, ok := errors.AsType[*Fault](err)
	return ok
}

func isFault(err error, codes []int) bool {
	fault, ok := errors.AsType[*Fault](err)
	return ok && hasCode(fault.Traces, codes)
}

// CauseOf classifies an error of this package, however it has been wrapped. Any other is CauseUnknown.
func CauseOf(err error) Cause {
	if fault, ok := errors.AsType[*Fault](err); ok {
		return fault.cause()
	}
	if caused, ok := errors.AsType[*causedError](err); ok {
		return caused.cause
	}
	return CauseUnknown
}

// Temporary reports whether the same call may succeed later with nothing reconfigured:
// after an outage, or once the card is inserted and unlocked.
func Temporary(err error) bool {
	return slices.Contains([]Cause{CauseUnreachable, CauseNoCard, CausePinLocked, CauseBusy, CauseOffline}, CauseOf(err))
}
