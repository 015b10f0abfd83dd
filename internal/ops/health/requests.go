package health

import (
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/eeb/journal"
)

// requestShown is how long a request that went wrong asks for action.
// After that, the patient has long been dealt with in another way.
const requestShown = day

func (e *exam) requests(now time.Time) []Finding {
	if !e.storeIsCurrent() {
		return nil
	}
	all, err := e.store.Journal().All()
	if err != nil {
		return []Finding{storeFault(err)}
	}
	return []Finding{openRequests(all, e.config.Requests.UnansweredAfter, now), delivery(all, now)}
}

// openRequests counts the requests that have no answer. patience is how long one may take.
// Each overdue one has had a note of its own, which names the patient.
func openRequests(requests []journal.Entry, patience time.Duration, now time.Time) Finding {
	var open, overdue int
	f := Finding{Topic: TopicRequests}.fine(lang.T("none is open"))
	for _, request := range requests {
		if request.State() != journal.Open {
			continue
		}
		open++
		if late := now.Sub(request.SentAt) - patience; late >= 0 && late < requestShown {
			overdue, f.Since = overdue+1, request.SentAt.Add(patience)
		}
	}
	f.Measure = Measure{"eeb_open_requests", "Requests in the journal that have no answer.", float64(open)}
	if open > 0 {
		f.State = count(open, lang.T("1 without an answer"), lang.T("%d without an answer", open))
	}
	if overdue == 0 {
		return f
	}
	return f.fault(Warning, "overdue", Sentences(f.State, count(overdue, lang.T("1 is newly overdue"), lang.T("%d are newly overdue", overdue))), Staff,
		lang.T("the inbox and `eeb-proxy requests` say whose they are; send them again, or call the insurer"))
}

// delivery looks for requests that KIM has sent back since the last one that was answered. They come newest first.
func delivery(requests []journal.Entry, now time.Time) Finding {
	f := Finding{Topic: TopicDelivery}
	var newest time.Time
	for _, request := range requests {
		if state := request.State(); state == journal.Bounced {
			if f.Since = request.SentAt; newest.IsZero() {
				newest = request.SentAt
			}
		} else if state != journal.Open {
			break
		}
	}
	if now.Sub(newest) >= requestShown {
		return Finding{Topic: TopicDelivery}.fine(noFailure)
	}
	f = f.fault(Stopped, "bounced", lang.T("KIM could not deliver the last request; the next answer clears this"), Technician,
		lang.T("read the failure report in the inbox; if other insurers are affected too, ask the KIM provider"))
	if now.Sub(newest) >= freshFor {
		f.Level = Warning
	}
	return f
}
