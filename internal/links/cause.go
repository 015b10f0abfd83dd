package links

import (
	"errors"
	"regexp"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/konnektor"
)

// Cause sorts faults by what has to be done about them. Those of package konnektor are causes too.
type Cause string

// The values are part of the store's format, of doctor's JSON and of the metrics.
const (
	Unreachable              = Cause(konnektor.CauseUnreachable)
	Handshake                = Cause(konnektor.CauseTLS)
	Offline                  = Cause(konnektor.CauseOffline)
	NotPinned          Cause = "not-pinned"
	IsSandbox          Cause = "sandbox"
	NoRevocationStatus Cause = "no-revocation-status"
	OtherCard          Cause = "other-card"
	LoginRefused       Cause = "login-refused"    // and not for its password; mostly the provider is out of reach
	CardNotEnabled     Cause = "card-not-enabled" // the client module cannot use the card
	MailRefused        Cause = "mail-refused"
	LetterRefused      Cause = "letter-refused" // an ordinary mail, and perhaps only for its recipient
	ReplyLost          Cause = "reply-lost"
)

// ConnectionCause classifies the error of a connection to any device.
func ConnectionCause(err error) Cause {
	switch _, handshake := errors.AsType[*tlsconf.HandshakeError](tlsconf.Explain(err)); {
	case err == nil:
		return ""
	case errors.Is(err, tlsconf.ErrNotPinned):
		return NotPinned
	case handshake:
		return Handshake
	default:
		return Unreachable
	}
}

// KonnektorCause classifies the error of a call to the Konnektor.
func KonnektorCause(err error) Cause {
	switch _, other := errors.AsType[*konnektor.OtherCardError](err); {
	case err == nil:
		return ""
	case errors.Is(err, ErrSandbox):
		return IsSandbox
	case errors.Is(err, tlsconf.ErrNotPinned):
		return NotPinned
	case other:
		return OtherCard
	default:
		return Cause(konnektor.CauseOf(err))
	}
}

var (
	aboutCard    = regexp.MustCompile(`(?i)karte\b|\b(card|smc-?b|sm-b|pin)\b`)
	aboutSigning = regexp.MustCompile(`(?i)\bsign|konnektor`)
)

// LoginCause classifies the words with which the client module has refused a login.
// It has one code for a locked card and for an outage of the provider.
func LoginCause(reply string) Cause {
	if aboutCard.MatchString(reply) {
		return CardNotEnabled
	}
	return LoginRefused
}
