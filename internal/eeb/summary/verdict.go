package summary

import "eeb-proxy/policy"

// verdict is the box on top. Word, sign and frame each tell it without colour.
type verdict struct {
	Word, Line string
	Look       look
}

type look struct {
	Sign, Frame, Ink, Paper string
}

var (
	good     = look{"✓", "solid", "#14602e", "#eaf6ed"}
	neutral  = look{"i", "solid", "#1f3f6e", "#eef2f8"}
	careful  = look{"!", "solid", "#7a4b00", "#fff6e0"}
	doubtful = look{"?", "dashed", "#7a4b00", "#fff6e0"}
	bad      = look{"✗", "double", "#a01414", "#fdeceb"}
	unfit    = look{"!", "solid", "#a01414", "#fdeceb"}
	declined = look{"✗", "dotted", "#333333", "#f1f1f1"}
)

func verdictOn(r Report) verdict {
	if r.refused() && r.ForeignSender {
		return verdict{"ABLEHNUNG VON FREMDER ADRESSE", "Ihre Anfrage bleibt offen.", doubtful}
	}
	if r.refused() {
		return verdict{"ABGELEHNT", "Die Kasse hat keine Ersatzbescheinigung ausgestellt.", declined}
	}
	switch r.Status {
	case policy.Valid:
		return validVerdict(r)
	case policy.Inconclusive:
		return verdict{"NICHT BESTÄTIGT", "Die Signatur ließ sich nicht abschließend prüfen.", doubtful}
	case policy.Unchecked:
		return verdict{"NOCH NICHT GEPRÜFT", "Die Signatur konnte noch nicht geprüft werden.", doubtful}
	case "":
		return verdict{"NICHT GEPRÜFT", "Die Datei wurde nur gelesen. Signatur und Aussteller wurden nicht geprüft.", doubtful}
	case policy.WrongIssuer:
		return verdict{"UNGÜLTIG – FALSCHER AUSSTELLER", "Diese Nachricht ist kein Versicherungsnachweis.", bad}
	case policy.Unreadable:
		return verdict{"NICHT LESBAR", "Diese Nachricht ist kein Versicherungsnachweis.", bad}
	default:
		return verdict{"UNGÜLTIG", "Diese Nachricht ist kein Versicherungsnachweis.", bad}
	}
}

func validVerdict(r Report) verdict {
	switch {
	case r.OtherPerson:
		return verdict{"ANDERE PERSON – NICHT ÜBERNEHMEN", "Die Bescheinigung ist echt, gilt aber nicht für die angefragte Person.", unfit}
	case r.NotCovered && r.Request != nil:
		return verdict{"GILT NICHT AM BEHANDLUNGSTAG", "Die Bescheinigung ist echt, aber ihr Zeitraum umfasst nicht den " + r.Request.ServiceDate.German() + ".", unfit}
	case r.NotCovered:
		return verdict{"GILT NICHT FÜR HEUTE", "Die Bescheinigung ist echt, aber für einen anderen Zeitraum.", unfit}
	}
	v := verdict{"GÜLTIG", "Die Ersatzbescheinigung ist echt: Eine Krankenkasse hat sie signiert.", good}
	if r.private() {
		v = verdict{"PRIVAT – NUR STAMMDATEN", "Die Daten sind echt, aber kein Nachweis einer gesetzlichen Versicherung und keine Kostenzusage.", neutral}
	}
	if len(r.Warnings) > 0 {
		v.Word, v.Look = v.Word+" – BITTE WARNUNG BEACHTEN", careful
	}
	return v
}

// advice says what to do about a certificate, or about what poses as one.
func advice(r Report) []string {
	next := "Fordern Sie die Bescheinigung neu an oder rufen Sie die Kasse unter bekannter Nummer an."
	if r.Retrying {
		next = "Die Prüfung wird von selbst wiederholt; das Ergebnis erscheint dann im Posteingang."
	}
	switch r.Status {
	case policy.Valid, "":
		return nil
	case policy.Inconclusive, policy.Unchecked:
		return []string{"Bitte verwenden Sie die Angaben noch nicht als Versicherungsnachweis.", next}
	default:
		return []string{"Bitte übernehmen Sie keine Angaben aus dieser Nachricht oder ihren Anhängen.", next}
	}
}

// remedy stands in the place of the billing steps on an unusable eEB.
func remedy(r Report) []string {
	if r.OtherPerson {
		return []string{
			"Übernehmen Sie nichts aus dieser Bescheinigung.",
			"Prüfen Sie KVNR und Namen Ihrer Anfrage. Kinder und Ehepartner haben eine eigene KVNR.",
			"Fragen Sie neu an. Stimmte alles, rufen Sie die Kasse unter bekannter Nummer an.",
		}
	}
	return []string{
		"Verwenden Sie diese Bescheinigung nur für Behandlungen in ihrem Zeitraum.",
		"Fragen Sie die Person, wo sie am Behandlungstag versichert war, und fragen Sie dort neu an.",
	}
}

// callsForNewRequest reports whether asking again is a remedy that the page names.
func (r Report) callsForNewRequest() bool {
	switch {
	case r.refused():
		return !r.ForeignSender && r.Denial != nil && newRequestHelps(r.Denial.Code)
	case r.Status == policy.Valid:
		return r.unusable()
	default:
		return !r.Retrying
	}
}
