package transform

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/konnektor"
)

// Refusal says why the proxy did not send a draft. An insurer's refusal is an
// answer, and has nothing to do with it.
type Refusal struct {
	// Problems are German sentences for staff. They may quote patient data.
	Problems []string
	// Temporary means that the same draft may go out later.
	Temporary bool
	// Cause is the fault behind an outage, for the technician.
	Cause error

	kinds []string // of the Problems, each once
}

func refusalOf(problems []draft.Problem) *Refusal {
	r := &Refusal{}
	for _, problem := range problems {
		r.Problems = append(r.Problems, problem.Text)
		if !slices.Contains(r.kinds, string(problem.Kind)) {
			r.kinds = append(r.kinds, string(problem.Kind))
		}
	}
	return r
}

// Error is fit for a log: it names the kinds of the Problems, and leaves their text out.
func (r *Refusal) Error() string {
	if r.Cause != nil {
		return r.Cause.Error()
	}
	if len(r.kinds) > 0 {
		return "the draft must be mended: " + strings.Join(r.kinds, ", ")
	}
	return fmt.Sprintf("the draft has %d problem(s)", len(r.Problems))
}

func (r *Refusal) Unwrap() error { return r.Cause }

// Text lists the problems in one paragraph.
func (r *Refusal) Text() string { return strings.Join(r.Lines(), " ") }

// Lines gives each problem a line: several are numbered, below a heading.
func (r *Refusal) Lines() []string {
	if len(r.Problems) == 1 {
		return []string{r.Problems[0]}
	}
	numbered := []string{"Bitte korrigieren Sie:"}
	for i, problem := range r.Problems {
		numbered = append(numbered, fmt.Sprintf("(%d) %s", i+1, problem))
	}
	return numbered
}

const (
	tryLater  = "Bitte senden Sie die Anfrage in einigen Minuten noch einmal. Bleibt der Fehler, rufen Sie Ihre IT-Betreuung."
	callForIT = "Bitte rufen Sie Ihre IT-Betreuung und senden Sie die Anfrage danach noch einmal."

	// The directory is reached through the Konnektor, and is asked first.
	newDeviceCertificate = "Der Konnektor zeigt ein anderes TLS-Zertifikat als das im eEB-Proxy hinterlegte. " +
		"Vermutlich wurde es erneuert, und der neue Fingerabdruck muss eingetragen werden. " + callForIT
)

func outage(cause error, advice string) *Refusal {
	return &Refusal{Problems: []string{advice}, Temporary: true, Cause: cause}
}

func directoryOutage(err error) *Refusal {
	if errors.Is(err, tlsconf.ErrNotPinned) {
		return outage(err, newDeviceCertificate)
	}
	if _, isTLS := errors.AsType[*tlsconf.HandshakeError](err); isTLS {
		return outage(err, "Der Zugang des eEB-Proxy zum Verzeichnisdienst (VZD) ist nicht richtig eingerichtet (TLS). "+callForIT)
	}
	return outage(err, "Der Verzeichnisdienst (VZD) mit den Adressen der Kassen ist nicht erreichbar. "+tryLater)
}

func journalOutage(err error) *Refusal {
	return outage(err, "Der eEB-Proxy kann die Anfrage nicht speichern. Vielleicht ist sein Datenträger voll. "+callForIT)
}

// signingOutage is always temporary: whatever is wrong, the draft is not.
// A Signer that knows better what staff must do returns a *Refusal itself.
func signingOutage(err error) *Refusal {
	if refusal, worded := errors.AsType[*Refusal](err); worded {
		return refusal
	}
	if errors.Is(err, tlsconf.ErrNotPinned) {
		return outage(err, newDeviceCertificate)
	}
	if _, other := errors.AsType[*konnektor.OtherCardError](err); other {
		return outage(err, "Es steckt eine andere Praxiskarte (SMC-B) als die im eEB-Proxy eingetragene. Ist es eine neue Karte, "+
			"muss Ihre IT-Betreuung sie eintragen (iccsn). Sonst stecken Sie bitte die bisherige Karte und senden Sie noch einmal.")
	}
	switch konnektor.CauseOf(err) {
	case konnektor.CauseUnreachable:
		return outage(err, "Der Konnektor ist nicht erreichbar. "+tryLater)
	case konnektor.CauseBusy:
		return outage(err, "Der Konnektor oder das Kartenterminal ist gerade beschäftigt. "+tryLater)
	case konnektor.CauseOffline:
		return outage(err, "Der Konnektor hat keine Verbindung zur Telematikinfrastruktur. "+tryLater)
	case konnektor.CauseNoCard:
		return outage(err, "Die Praxiskarte (SMC-B) steckt nicht. Bitte prüfen Sie das Kartenterminal und senden Sie dann noch einmal.")
	case konnektor.CausePinLocked:
		return outage(err, "Die Praxiskarte (SMC-B) ist nicht freigeschaltet. Bitte schalten Sie sie über Ihre Praxissoftware "+
			"oder den Konnektor mit der PIN frei und senden Sie dann noch einmal.")
	case konnektor.CausePinBlocked:
		return outage(err, "Die PIN der Praxiskarte (SMC-B) ist gesperrt oder noch nicht eingerichtet. "+callForIT)
	case konnektor.CauseCardUnusable:
		return outage(err, "Die Praxiskarte (SMC-B) kann nicht signieren. Vielleicht ist sie abgelaufen. "+callForIT)
	case konnektor.CauseSeveralCards:
		return outage(err, "Es stecken mehrere Praxiskarten (SMC-B), und im eEB-Proxy ist keine ausgewählt (iccsn). "+callForIT)
	case konnektor.CauseTLS, konnektor.CauseAccess, konnektor.CauseContext:
		return outage(err, "Der Zugang des eEB-Proxy zum Konnektor ist nicht richtig eingerichtet. "+callForIT)
	default:
		return outage(err, "Der Konnektor hat die Anfrage nicht signiert. "+callForIT)
	}
}
