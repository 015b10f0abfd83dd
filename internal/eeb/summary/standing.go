package summary

import (
	"strings"
	"time"

	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/policy"
)

// stage is one of the overview's lists.
type stage int

const (
	open stage = iota
	needsAction
	answered
)

const (
	// answeredShown is how long an answered request stays in the overview.
	answeredShown = 14 * 24 * time.Hour
	// sendingTime is how long a request without the client module's confirmation may still be on its way there.
	sendingTime = 2 * time.Minute
)

// standing is where a request stands, in the overview's words.
type standing struct {
	stage       stage
	state, step string
	askAgain    bool
	shownUntil  time.Time // zero: as long as the journal has the request
}

// standingOf lets a new request for the same patient settle all but a valid eEB that can be used.
func (s Settings) standingOf(request *journal.Entry, newestFirst []journal.Entry, now time.Time) standing {
	var own standing
	switch {
	case request.Verdict == policy.Valid && request.Caveat != journal.NotCovered:
		return standingOfValid(request)
	case request.State() == journal.Open && request.Verdict == "" && request.Caveat == "":
		own = s.standingWithoutAnswer(request, now)
	default:
		own = standingOfFault(request)
	}
	if later := request.Successor(newestFirst); later != nil {
		return standing{stage: answered, state: "ersetzt (" + strings.TrimPrefix(own.state, "offen, ") + ")", step: "Siehe die neue Anfrage vom " + shortMoment(later.SentAt) + ".",
			shownUntil: later.SentAt.Add(answeredShown)}
	}
	return own
}

func standingOfValid(request *journal.Entry) standing {
	s := standing{stage: answered, state: "gültig", step: "Den Schritten in der Antwort folgen.", shownUntil: request.AnsweredAt.Add(answeredShown)}
	switch request.Caveat {
	case journal.Warned:
		s.stage, s.state, s.step = needsAction, "gültig, mit Warnung", "Erst die Warnung in der Antwort klären."
	case journal.Private:
		s.state, s.step = "privat, nur Stammdaten", "Privat abrechnen."
	case journal.Repeated:
		s.state, s.step = "gültig, lag bereits vor", "Nachsehen, ob der Fall schon angelegt ist."
	}
	return s
}

func (s Settings) standingWithoutAnswer(request *journal.Entry, now time.Time) standing {
	switch age := now.Sub(request.SentAt); {
	case !request.Confirmed && age >= sendingTime:
		return standing{stage: open, state: "offen, Versand nicht bestätigt", step: "Noch einmal senden.", askAgain: true}
	case age >= s.Patience:
		return standing{stage: open, state: "offen, Antwort überfällig", step: "Die Kasse anrufen oder neu anfragen.", askAgain: true}
	default:
		return standing{stage: open, state: "offen, wartet auf Antwort", step: "Abwarten."}
	}
}

func standingOfFault(request *journal.Entry) standing {
	again := func(state, step string) standing {
		return standing{stage: needsAction, state: state, step: step, askAgain: true}
	}
	const takeNothing = "Nichts übernehmen. Neu anfragen oder die Kasse anrufen."
	switch {
	case request.State() == journal.Refused:
		why := explain(fhir.Denial{Code: request.ErrorCode})
		return standing{stage: needsAction, state: "abgelehnt: " + why.meaning, step: why.step, askAgain: newRequestHelps(request.ErrorCode)}
	case request.State() == journal.Bounced:
		return again("nicht zugestellt", "Noch einmal senden.")
	case request.Caveat == journal.OtherPerson:
		return again("andere Person bescheinigt", "Nichts übernehmen. KVNR und Namen prüfen, dann neu anfragen.")
	case request.Caveat == journal.ForeignDenial:
		return standing{stage: open, state: "offen, Ablehnung von fremder Adresse", step: "Auf die Antwort der Kasse warten, oder dort anrufen."}
	case request.Caveat == journal.NotCovered:
		return again("gilt nicht am Behandlungstag", "Fragen, wo die Person am "+request.ServiceDate.German()+" versichert war, und dort neu anfragen.")
	case request.Caveat == journal.Retrying, request.Verdict == policy.Unchecked:
		return standing{stage: open, state: "offen, Antwort wird noch geprüft", step: "Abwarten. Die Prüfung wird von selbst wiederholt."}
	case request.Verdict == policy.Inconclusive:
		return again("Antwort nicht bestätigt", takeNothing)
	case request.Verdict == policy.Unreadable:
		return again("Antwort nicht lesbar", takeNothing)
	default:
		return again("Antwort UNGÜLTIG", takeNothing)
	}
}
