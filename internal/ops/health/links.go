package health

import (
	"errors"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/konnektor"
)

// A Link is a system that the proxy connects to.
type Link struct {
	Topic         Topic
	title, action string // the action is for one that cannot be reached
}

const restartModule = "Das KIM-Clientmodul starten oder neu starten."

// The links.
var (
	Konnektor = Link{"konnektor", "Konnektor", "Prüfen, ob der Konnektor eingeschaltet und im Netz erreichbar ist."}
	Directory = Link{"vzd", "Verzeichnisdienst (VZD)", checkTunnel}
	Sending   = Link{"kim-smtp", "KIM-Clientmodul, Versand", restartModule}
	Receiving = Link{"kim-mailbox", "KIM-Clientmodul, Empfang", restartModule}
)

// Finding judges the outcome of a call.
func (l Link) Finding(err error) Finding {
	f := Finding{Topic: l.Topic, German: German{Title: l.title, State: "Erreichbar."}}
	switch _, handshake := errors.AsType[*tlsconf.HandshakeError](tlsconf.Explain(err)); {
	case err == nil:
		return f
	case errors.Is(err, tlsconf.ErrNotPinned):
		return f.fault(Stopped, "Zeigt ein anderes TLS-Zertifikat als bisher.", Technician,
			"Das neue Zertifikat prüfen und seinen Fingerabdruck im eEB-Proxy eintragen.")
	case handshake:
		return f.fault(Stopped, "Die verschlüsselte Verbindung kommt nicht zustande.", Technician, askDoctor)
	case l == Konnektor && konnektor.CauseOf(err) != konnektor.CauseUnreachable:
		return f.fault(Stopped, "Ist erreichbar, arbeitet aber nicht mit dem eEB-Proxy zusammen.", Technician, askDoctor)
	default:
		return f.fault(Stopped, "Nicht erreichbar.", Technician, l.action)
	}
}

// Awaited is the finding on a link whose answer is yet to come.
func (l Link) Awaited() Finding {
	return Finding{Topic: l.Topic, Level: Unknown, German: German{Title: l.title, State: "Antwortet bisher nicht."}}
}
