package health

import (
	"errors"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/konnektor"
)

// The topics about a practice's card.
const (
	TopicCard       Topic = "card"
	TopicPIN        Topic = "pin"
	TopicCardExpiry Topic = "card-certificate"
	TopicCardTrust  Topic = "card-trust"
)

const checkTunnel = "Prüfen, ob der Konnektor mit der Telematikinfrastruktur verbunden ist."

// Card judges the outcome of the search for a practice's card.
func Card(err error) Finding {
	f := Finding{Topic: TopicCard, German: German{Title: "Praxiskarte (SMC-B)", State: "Steckt im Kartenterminal."}}
	switch _, other := errors.AsType[*konnektor.OtherCardError](err); {
	case err == nil:
		return f
	case other:
		return f.fault(Stopped, "Es steckt eine andere Karte als die im eEB-Proxy eingetragene.", Technician,
			"Die bisherige Karte stecken, oder die neue im eEB-Proxy eintragen (iccsn).")
	}
	switch konnektor.CauseOf(err) {
	case konnektor.CauseNoCard:
		return f.fault(Stopped, "Der Konnektor findet die Karte nicht.", Staff, "Prüfen, ob das Kartenterminal eingeschaltet ist und die Karte darin steckt.")
	case konnektor.CauseSeveralCards:
		return f.fault(Stopped, "Es stecken mehrere Karten.", Technician, "Im eEB-Proxy eintragen, welche Karte signieren soll (iccsn).")
	case konnektor.CauseContext:
		return f.fault(Stopped, "Der Konnektor kennt Mandant, Clientsystem oder Arbeitsplatz nicht.", Technician, askDoctor)
	default:
		return f.unknown()
	}
}

// PIN judges whether a card that is inserted can sign.
func PIN(locked bool, err error) Finding {
	f := Finding{Topic: TopicPIN, German: German{Title: "PIN der Praxiskarte", State: "Die Karte ist freigeschaltet."}}
	switch cause := konnektor.CauseOf(err); {
	case locked:
		return f.fault(Stopped, "Die Karte ist nicht freigeschaltet.", Staff,
			"Die Karte in der Praxissoftware freischalten, oder eine Anfrage senden und dann am Kartenterminal die PIN eingeben.")
	case err == nil:
		return f
	case cause == konnektor.CausePinBlocked:
		return f.fault(Stopped, "Die PIN ist gesperrt oder noch nicht gesetzt.", Technician, "Die PIN in der Verwaltung des Konnektors entsperren oder setzen. Dazu wird der PIN-Brief gebraucht.")
	case cause == konnektor.CauseBusy:
		return f.fault(Warning, "Die Karte ist gerade belegt.", Staff, "Am Kartenterminal nachsehen, ob es nach der PIN fragt.")
	default:
		return f.fault(Warning, "Der Konnektor gibt dazu keine Auskunft.", Technician, askDoctor)
	}
}

// CardExpiry judges a card's last day. Package summary has the notes about it.
func CardExpiry(card konnektor.Card, today civil.Date) Finding {
	lastDay := civil.Of(card.Expires)
	f := Finding{Topic: TopicCardExpiry, German: German{Title: "Laufzeit der Praxiskarte"}}
	switch _, noteDue := summary.NoteForCard(card, today); {
	case card.Expires.IsZero():
		f.Detail, f.Remedy = "the Konnektor does not say when it expires", "look it up in the Konnektor's management page: the proxy cannot warn you in time"
		return f.fault(Warning, "Der Konnektor nennt sie nicht.", Technician, "Das Ablaufdatum in der Verwaltung des Konnektors nachsehen und vormerken.")
	case lastDay.Compare(today) < 0:
		f.Detail, f.Remedy = "expired on "+lastDay.String(), "insert the follow-up card and set its iccsn; order one at once if there is none"
		return f.fault(Stopped, "Ist am "+lastDay.German()+" abgelaufen.", Technician, "Die Folgekarte stecken und im eEB-Proxy eintragen (iccsn).")
	case noteDue:
		f.Detail, f.Remedy = "expires on "+lastDay.String(), "order the follow-up card now: it takes weeks to arrive"
		return f.fault(Warning, "Endet am "+lastDay.German()+".", Staff, "Jetzt die Folgekarte bestellen. Die Lieferung dauert Wochen.")
	default:
		f.Detail, f.German.State = "valid until "+lastDay.String(), "Gültig bis "+lastDay.German()+"."
		return f
	}
}

// CardTrust judges the Konnektor's verdict on the card's own certificate. That shows a
// revoked card, or a Konnektor that is cut off, and needs no signature.
func CardTrust(v konnektor.Verification, err error) Finding {
	f := Finding{Topic: TopicCardTrust, German: German{Title: "Prüfung in der TI", State: "Die Telematikinfrastruktur bestätigt die Karte."}}
	const askIssuer = "Beim Kartenanbieter nachfragen, ob die Karte aktiviert und nicht gesperrt ist."
	switch {
	case konnektor.CauseOf(err) == konnektor.CauseOffline:
		return f.fault(Stopped, "Der Konnektor erreicht die Telematikinfrastruktur nicht.", Technician, checkTunnel)
	case err != nil:
		return f.unknown()
	case v.Result == konnektor.Valid:
		return f
	case v.Transient():
		return f.fault(Warning, "Die Prüfdienste antworten nicht. Bescheinigungen kommen ungeprüft an und werden später geprüft.", Technician, checkTunnel)
	case v.Result == konnektor.Inconclusive:
		return f.fault(Warning, "Die Telematikinfrastruktur bestätigt die Karte nicht.", Technician, askIssuer)
	default:
		return f.fault(Stopped, "Die Telematikinfrastruktur hält die Karte für ungültig.", Technician, askIssuer)
	}
}
