// Package doctor checks each link that the proxy depends on and names the
// remedy where one fails. It logs in to no mailbox, sends no mail, and works
// beside the running proxy.
package doctor

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"

	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/store"
)

// The checks' names, which scripts rely on. The topics of package health are further ones.
const (
	nameConfig    = "configuration"
	nameStore     = "store"
	nameLog       = "log"
	nameListener  = "listener"
	nameSMTP      = "kim-smtp"
	nameMailbox   = "kim-mailbox"
	nameKonnektor = "konnektor"
	nameServices  = "services"
	nameContext   = "context"
	nameCard      = "card"
	namePIN       = "pin"
	nameExpiry    = "card-certificate"
	nameSignature = "signature"
	nameVZD       = "vzd"
)

type doctor struct {
	file   string
	config *config.Config
	links  *links.Links
}

// Run checks the configuration in file and all that it names.
func Run(ctx context.Context, file string) Report {
	c, err := config.Load(file, config.Everything)
	if err != nil {
		return brokenConfig(file, err)
	}
	devices, err := links.New(c, nil)
	if err != nil {
		return brokenConfig(file, err)
	}
	defer devices.Konnektor.Close()
	d := doctor{file, c, devices}
	report := newReport(
		[]Check{passed(file+", "+c.Environment+" environment").as(nameConfig, "")},
		withTunnelSnippet(sideBySide([]func(context.Context) []Check{d.checkMachine, d.checkSMTP, d.checkMailbox, d.checkKonnektor, d.checkVZD},
			func(check func(context.Context) []Check) []Check { return check(ctx) })),
		checksOf(health.Seen(devices)...), // only now, as they rest on the calls above
	)
	for i, check := range report.Checks {
		report.Checks[i].Command = commandFor(check.Remedy, file)
	}
	return report
}

// completeCommand finds those commands in a remedy that need no further argument.
var completeCommand = regexp.MustCompile("`eeb-proxy (unlock|requests|store check|store accounts|init --renew-certificate|init --restrict)`")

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

func brokenConfig(file string, err error) Report {
	checks := []Check{failed(err.Error(), "mend that, and run doctor again").as(nameConfig, "")}
	if faults, ok := errors.AsType[*config.Error](err); ok {
		checks = nil
		for _, problem := range faults.Problems {
			checks = append(checks, failed("is not usable in "+file, problem.Text.String()).as(nameConfig, problem.Key))
		}
	}
	return newReport(checks, skipped(nameConfig, "", slices.Concat(
		[]string{nameStore, nameListener, nameSMTP, nameMailbox, nameKonnektor, nameServices}, practiceChecks, []string{nameVZD})...))
}

// sideBySide keeps dead links from adding up their timeouts. The results keep the items' order.
func sideBySide[T any](items []T, check func(T) []Check) []Check {
	results := make([][]Check, len(items))
	var running sync.WaitGroup
	for i, item := range items {
		running.Go(func() { results[i] = check(item) })
	}
	running.Wait()
	return slices.Concat(results...)
}

func (d doctor) checkMachine(ctx context.Context) []Check {
	dir := string(d.config.DataDir)
	running := store.InUse(dir)
	return slices.Concat(
		[]Check{checkStore(dir, running).as(nameStore, "")},
		checkStored(d.config, running),
		checkRights(d.file, d.config),
		checkLogs(d.config),
		checkListeners(ctx, d.config.Listen, running),
	)
}
