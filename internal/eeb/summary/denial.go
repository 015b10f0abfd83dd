package summary

import (
	"cmp"
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/fhir"
)

// explanation is our own wording for a code of EEBErrorcodeCS.
type explanation struct {
	meaning, step string
}

const (
	stepKIM = "Senden Sie die Anfrage noch einmal. Wird sie wieder abgelehnt, lassen Sie bitte Ihre IT-Betreuung das KIM-Clientmodul prüfen."
	stepSMC = "Senden Sie die Anfrage noch einmal. Wird sie wieder abgelehnt, lassen Sie bitte Ihre IT-Betreuung Praxiskarte (SMC-B) und Konnektor prüfen."
)

var explanations = map[string]explanation{
	"100": {"Die Person ist bei dieser Kasse nicht versichert.",
		"Fragen Sie nach der aktuellen Kasse, prüfen Sie die Angaben auf Tippfehler und senden Sie eine neue Anfrage."},
	"101": {"Die Kasse konnte die Anfrage nicht lesen, oder sie entsprach nicht den Vorgaben.",
		"Bitte geben Sie diese Nachricht an Ihre IT-Betreuung. Bis zur Klärung hilft ein Anruf bei der Kasse."},
	"110": {"Die Kasse konnte die Person nicht eindeutig zuordnen.",
		"Fragen Sie mit der KVNR neu an. Ist sie unbekannt, prüfen Sie Namen, Geburtsdatum und die bei der Kasse gemeldete PLZ."},
	"111": {"Die Kasse hält das Leistungsdatum für unplausibel.",
		"Prüfen Sie das Leistungsdatum und senden Sie eine neue Anfrage. Ohne Angabe gilt der heutige Tag."},
	"112": {"Am Leistungsdatum war die Person bei dieser Kasse nicht versichert.",
		"Prüfen Sie das Leistungsdatum und fragen Sie die Person, wo sie an diesem Tag versichert war."},
	"113": {"Die Prüfziffer der KVNR stimmt nicht.",
		"Prüfen Sie die KVNR, oder fragen Sie stattdessen mit Nachname, Vorname, Geburtsdatum und PLZ an."},
	"120": {"Der Kasse fehlt die Einwilligung der Person, die Bescheinigung an die Praxis zu senden.",
		"Holen Sie die Einwilligung ein und fragen Sie neu an. Lag sie schon vor, bitten Sie die Person, sich an ihre Kasse zu wenden."},
	"130": {"Es liegt ein Sonderfall vor, den die Kasse nur mit der Person selbst klärt.",
		"Bitten Sie die Person, sich bei ihrer Kasse zu melden. Eine neue Anfrage hilft vorher nicht."},
	"140": {"Die Kennung der KIM-Nachricht passt nicht zur Version der Anfrage.",
		"Bitte lassen Sie Ihre IT-Betreuung die eingestellte eEB-Version prüfen. Bis dahin hilft ein Anruf bei der Kasse."},
	"141": {"Die Kasse stellt Bescheinigungen im bisherigen Format (VSDM 1) nicht mehr aus.",
		"Bitte lassen Sie Ihre IT-Betreuung die Anfragen auf VSDM 2.0 umstellen und fragen Sie dann neu an."},
	"201": {"Die Kasse konnte das Zertifikat Ihrer Praxiskarte (SMC-B) nicht bestätigen.", stepSMC},
	"202": {"Die Signatur der Anfrage passte nicht zu ihrem Inhalt.", stepSMC},
	"210": {"Die Anfrage kam ohne Signatur bei der Kasse an.", stepSMC},
	"211": {"Die Signatur der Anfrage hatte ein Format, das die Kasse nicht prüfen kann.", stepSMC},
	"307": {"Die Kasse konnte die KIM-Nachricht wegen ihres Formats nicht entschlüsseln.", stepKIM},
	"309": {"Die KIM-Nachricht kam ohne Signatur bei der Kasse an.", stepKIM},
	"310": {"Die Signatur der KIM-Nachricht hatte ein Format, das die Kasse nicht prüfen kann.", stepKIM},
	"311": {"Die KIM-Nachricht wurde auf dem Weg zur Kasse verändert.", stepKIM},
	"313": {"Der Kasse fehlte der Schlüssel, um die KIM-Nachricht zu entschlüsseln.",
		"Senden Sie die Anfrage später noch einmal. Wird sie wieder abgelehnt, rufen Sie bitte die Kasse an."},
}

// newRequestHelps reports whether asking again is the next step after a denial with this code.
func newRequestHelps(code string) bool {
	_, known := explanations[code]
	return known && !slices.Contains([]string{"101", "130", "140"}, code)
}

func explain(r fhir.Denial) explanation {
	const call = "Bitte fragen Sie bei der Kasse nach, unter einer Ihnen bekannten Nummer."
	switch known, ok := explanations[r.Code]; {
	case ok:
		return known
	case r.Text != "":
		return explanation{"Zu dieser Ablehnung gibt es keine Erklärung; der Wortlaut der Kasse steht unten.", call}
	default:
		return explanation{"Die Nachricht nennt keinen bekannten Grund.", call}
	}
}

func (p *page) explainDenial(r Report) {
	denial := cmp.Or(r.Denial, &fhir.Denial{})
	why := explain(*denial)
	reason := "Grund: "
	if denial.Code != "" {
		reason = "Fehlercode " + plain(denial.Code, maxValue) + ": "
	}
	p.Quote = newQuote("Wortlaut der Kasse (nicht signiert)", denial.Text)
	if r.ForeignSender {
		p.Quote.Title = "Wortlaut des Absenders (nicht signiert)"
		why.step = "Warten Sie auf die Antwort der Kasse, oder rufen Sie die Kasse unter bekannter Nummer an."
		reason = "Behauptet wird " + reason
	}
	p.Lead = append(p.Lead, reason+why.meaning, "Nächster Schritt: "+why.step)
	p.Notes = []string{"Eine Ablehnung trägt keine eigene Signatur. Ihr Inhalt wurde deshalb nicht geprüft."}
	p.describeRequest(r.Request)
}

func withoutQuotes(r rune) rune {
	if strings.ContainsRune(`"„“”‟`, r) {
		return '\''
	}
	return r
}
