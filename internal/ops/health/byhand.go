package health

import (
	"context"
	"errors"
	"slices"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
)

const folderTimeout = 10 * time.Second

// Examine is the examination by hand, from outside the proxy, of the configuration in file and all that it names.
// It logs in to no mailbox, sends no mail, and changes nothing in the store.
func Examine(ctx context.Context, file string) Report {
	c, err := config.Load(file, config.Everything)
	if err != nil {
		return brokenConfig(file, err)
	}
	devices, err := links.New(c, nil)
	if err != nil {
		return brokenConfig(file, err)
	}
	defer devices.Close()
	e := &exam{config: c, links: devices, running: store.InUse(string(c.DataDir)), byHand: true}
	first := []Finding{
		Finding{Topic: TopicConfiguration}.fine(lang.T("%s, %s environment", file, c.Environment)),
		e.openStore(),
	}
	if e.store != nil {
		defer e.store.Close()
	}
	probes := slices.Concat([]probe{{run: e.probeInstallation}, {run: e.probeFolders}}, e.probes(), []probe{{run: e.probeDirectory}})
	report := e.conclude(slices.Concat(sideBySide(probes, func(p probe) []Finding { return p.run(ctx) })...))
	report.Findings = append(first, report.Findings...)
	return report
}

func brokenConfig(file string, err error) Report {
	f := Finding{Topic: TopicConfiguration}
	const cause = "unusable"
	findings := []Finding{f.fault(Stopped, cause, lang.Of(err), Technician, lang.T("mend that, and run doctor again"))}
	if faults, ok := errors.AsType[*config.Error](err); ok {
		findings = nil
		for _, problem := range faults.Problems {
			findings = append(findings, Finding{Topic: TopicConfiguration, Subject: problem.Key}.fault(Stopped, cause,
				lang.T("is not usable in %s", file), Technician, problem.Text))
		}
	}
	rest := slices.Concat([]Topic{TopicStore, TopicListener, TopicSMTP, TopicMailbox, TopicKonnektor, TopicServices}, practiceTopics, []Topic{TopicDirectory})
	return Report{At: time.Now(), Findings: append(findings, f.skipped(TopicConfiguration, rest...)...)}
}

// probeFolders looks into the practice systems' folders, where the running proxy goes by what it has met there.
// It has no findings of its own, but sets e.routes.
func (e *exam) probeFolders(context.Context) []Finding {
	routes, err := handover.Routes(e.config.Receivers(), e.store)
	routes = sideBySide(routes, func(route handover.Route) handover.Route {
		result := make(chan handover.Route, 1)
		go func(route handover.Route) { result <- route.Look(time.Now()) }(route)
		select {
		case route = <-result:
		case <-time.After(folderTimeout): // The call to a share that hangs is left behind.
			route.FolderError = lang.Errorf("the folder does not answer")
		}
		return route
	})
	e.routes = func() ([]handover.Route, error) { return routes, err }
	return nil
}
