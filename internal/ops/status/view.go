package status

import (
	"cmp"
	"slices"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
)

type view struct {
	Headline, At, Version string
	Level                 health.Level
	TestEnvironment       bool
	ReloadSeconds         int
	Tasks                 []task // the worst first
	Sections              []section
}

// row is a finding in German.
type row struct {
	health.Finding
	Of, State string
}

func rowOf(f health.Finding) row {
	return row{f, f.Of.In(lang.German), f.Summary().In(lang.German)}
}

// task is one action, with all that calls for it.
type task struct {
	Level   health.Level
	Who     health.Who
	Action  string
	Reasons []row
}

type section struct {
	Title string
	Rows  []row
}

func newView(r health.Report) view {
	v := view{At: health.Moment(r.At).In(lang.German), Version: version.Number(), TestEnvironment: r.Config.Environment != config.Production, ReloadSeconds: 60}
	v.Tasks, v.Sections = tasksOf(r.Findings), sectionsOf(r.Findings)
	if r.Waiting {
		v.ReloadSeconds = 5
	}
	switch {
	case r.Worst() == health.Stopped:
		v.Headline, v.Level = "eEB funktioniert zurzeit nicht", health.Stopped
	case r.Waiting:
		v.Headline, v.Level = "Ein Gerät antwortet bisher nicht", health.Warning
	case r.Worst() > health.Fine:
		v.Headline, v.Level = "eEB funktioniert, aber es ist etwas zu tun", health.Warning
	default:
		v.Headline = "eEB funktioniert"
	}
	return v
}

func sectionsOf(findings []health.Finding) (sections []section) {
	for _, title := range []string{health.Connections, health.Card, health.Mail, health.Machine} {
		s := section{Title: title}
		for _, f := range findings {
			if heading := f.Topic.Heading(); heading.Section == title && f.After == "" && (f.Level > health.Fine || !heading.OnlyFaults) {
				s.Rows = append(s.Rows, rowOf(f))
			}
		}
		if len(s.Rows) > 0 {
			sections = append(sections, s)
		}
	}
	return sections
}

func tasksOf(findings []health.Finding) (tasks []task) {
	for _, f := range slices.SortedStableFunc(slices.Values(findings), func(a, b health.Finding) int { return cmp.Compare(b.Level, a.Level) }) {
		if f.Level <= health.Fine {
			break
		}
		action := f.Remedy.In(lang.German)
		if i := slices.IndexFunc(tasks, func(t task) bool { return t.Action == action }); i >= 0 {
			tasks[i].Reasons = append(tasks[i].Reasons, rowOf(f))
		} else {
			tasks = append(tasks, task{f.Level, f.Who, action, []row{rowOf(f)}})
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
