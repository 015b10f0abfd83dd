// Package doctor shows the examination of package health to a technician, as text or as JSON.
package doctor

import (
	"context"
	"regexp"
	"strings"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/sandbox"
)

// Run examines the configuration in file and all that it names. It works beside the running proxy.
func Run(ctx context.Context, file string) Report { return reportOf(health.Examine(ctx, file), file) }

func reportOf(result health.Report, file string) Report {
	var r Report
	tunnels := tunnelsOf(result)
	for _, f := range result.Findings {
		if f.Level == health.Unknown && f.After == "" { // Another check names the cause.
			continue
		}
		if f.Cause == links.NotPinned && result.Config.Practices[0].Site().Lists(sandbox.Address) {
			f.Remedy = health.Sentences(f.Remedy, lang.T("the sandbox has new certificates at each start: run `eeb-proxy init --sandbox --overwrite`, and restart the proxy"))
		}
		check := checkOf(f)
		if check.Command = commandFor(f.Remedy.String(), file); f.Tunnel != nil && tunnels != nil {
			check.Snippet, tunnels = tunnelSnippet(tunnels), nil // One stunnel.conf covers all devices, so it is shown once.
		}
		r.Checks = append(r.Checks, check)
	}
	r.OK = r.count(Failed) == 0
	return r
}

func checkOf(f health.Finding) Check {
	check := Check{Name: string(f.Topic), Subject: f.Subject, Status: Failed, Cause: f.Cause, Since: f.Since.Truncate(time.Second),
		Detail: f.Detail(), Remedy: f.Remedy}
	switch f.Level {
	case health.Unknown:
		check.Status, check.Detail = Skipped, lang.T("the %s check failed", f.After)
	case health.Fine:
		check.Status = OK
	case health.Warning:
		check.Status = Warning
	}
	return check
}

// completeCommand finds those commands in a remedy that need no further argument.
var completeCommand = regexp.MustCompile("`eeb-proxy (unlock|requests|store check|store accounts|store repair --yes|init --renew-certificate|init --restrict)`")

// commandFor spells out a remedy's command, unless that works as it stands.
func commandFor(remedy, file string) string {
	match := completeCommand.FindStringSubmatch(remedy)
	if match == nil {
		return ""
	}
	args := strings.Fields(match[1])
	if file != "config.toml" {
		args = append(args, "--config", file)
	}
	if command := shell.Command(args...); command != "eeb-proxy "+match[1] {
		return command
	}
	return ""
}
