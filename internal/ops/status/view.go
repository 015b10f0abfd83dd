package status

import (
	"cmp"
	"slices"
	"time"

	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/ops/health"
)

// Report is what the page shows.
type Report struct {
	At              time.Time
	TestEnvironment bool
	Waiting         bool // for a device that has been asked

	Links, Cards, Mail, Machine []health.Finding
}

// AddLink adds a finding on a link. Of two on the same link, it keeps the worse.
func (r *Report) AddLink(f health.Finding) {
	if i := slices.IndexFunc(r.Links, func(old health.Finding) bool { return old.Topic == f.Topic }); i < 0 {
		r.Links = append(r.Links, f)
	} else if old := r.Links[i]; old.Level == health.Fine || f.Level > max(old.Level, health.Fine) {
		r.Links[i] = f
	}
}

// Findings returns all findings in the page's order.
func (r Report) Findings() []health.Finding {
	return slices.Concat(r.Links, r.Cards, r.Mail, r.Machine)
}

type view struct {
	Headline, At, Version string
	Level                 health.Level
	TestEnvironment       bool
	ReloadSeconds         int
	Tasks                 []task // the worst first
	Sections              []section
}

// task is one action, with all that calls for it.
type task struct {
	Level   health.Level
	Who     health.Who
	Action  string
	Reasons []health.German
}

type section struct {
	Title string
	Rows  []health.Finding
}

func newView(r Report) view {
	v := view{At: health.GermanTime(r.At), Version: version.Number(), TestEnvironment: r.TestEnvironment, ReloadSeconds: 60, Tasks: tasksOf(r.Findings())}
	v.Sections = slices.DeleteFunc([]section{
		{"Verbindungen", r.Links}, {"Praxiskarte", r.Cards}, {"Postfächer und Anfragen", r.Mail}, {"Rechner und Zertifikate", r.Machine},
	}, func(s section) bool { return len(s.Rows) == 0 })
	if r.Waiting {
		v.ReloadSeconds = 5
	}
	switch {
	case len(v.Tasks) > 0 && v.Tasks[0].Level == health.Stopped:
		v.Headline, v.Level = "eEB funktioniert zurzeit nicht", health.Stopped
	case r.Waiting:
		v.Headline, v.Level = "Ein Gerät antwortet bisher nicht", health.Warning
	case len(v.Tasks) > 0:
		v.Headline, v.Level = "eEB funktioniert, aber es ist etwas zu tun", health.Warning
	default:
		v.Headline = "eEB funktioniert"
	}
	return v
}

func tasksOf(findings []health.Finding) (tasks []task) {
	slices.SortStableFunc(findings, func(a, b health.Finding) int { return cmp.Compare(b.Level, a.Level) })
	for _, f := range findings {
		if f.Level <= health.Fine {
			break
		}
		if i := slices.IndexFunc(tasks, func(t task) bool { return t.Action == f.German.Action }); i >= 0 {
			tasks[i].Reasons = append(tasks[i].Reasons, f.German)
		} else {
			tasks = append(tasks, task{f.Level, f.German.Who, f.German.Action, []health.German{f.German}})
		}
	}
	return tasks
}

// look is how a level is shown. The word serves those who cannot tell the colours apart.
type look struct{ Class, Word string }

func lookOf(level health.Level) look {
	switch level {
	case health.Unknown:
		return look{"unknown", "Unbekannt"}
	case health.Fine:
		return look{"fine", "In Ordnung"}
	case health.Warning:
		return look{"warning", "Hinweis"}
	default:
		return look{"failed", "Störung"}
	}
}
