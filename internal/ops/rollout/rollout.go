// Package rollout takes the service from nothing to running and examined, in one command.
package rollout

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/doctor"
	"eeb-proxy/internal/ops/service"
	"eeb-proxy/internal/ops/setup"
)

// Run is init for the service's configuration. It then starts the service anew, and examines it.
// If the configuration is kept, it does only the latter.
func Run(ctx context.Context, opts setup.Options) error {
	say := func(text lang.Text) { fmt.Fprintln(opts.Out, text.Local()) }
	manager := service.NewManager(opts.Out)
	state, err := manager.Prepare()
	if err != nil {
		return err
	}
	opts.File, opts.ForService = state.ConfigFile, true
	if err := service.AsUser(state.User, func() error { return setup.Run(ctx, opts) }); err != nil {
		return err
	}
	say(lang.T("\n== Starting the service\n"))
	if err := service.Publish(opts.File); err != nil { // The service could say so only in its log.
		say(lang.T("WARNING: %v\n", err))
	}
	startErr := manager.Enable(state)
	if startErr == nil {
		startErr = manager.Restart(func(c *config.Config) error { return doctor.CheckPorts(ctx, c.Listen) })
	}
	var report doctor.Report
	err = service.AsUser(state.User, func() error {
		report = doctor.Run(ctx, opts.File) // It names the cause of a failed start, too.
		return report.WriteText(opts.Out)
	})
	if err := errors.Join(startErr, err); err != nil {
		return err
	}
	if c, err := config.Load(opts.File, config.Settings); err == nil && c.Listen.Metrics != "" {
		say(lang.T("\nThe status page is http://%s/", service.LocalAddr(c.Listen.Metrics)))
	}
	settings := filepath.Join(filepath.Dir(opts.File), setup.SettingsFile)
	if _, err := os.Stat(settings); err == nil {
		say(lang.T("The settings for the mail clients are kept in %s.", settings))
	}
	if !report.OK {
		return lang.Errorf("the service runs, but a check has failed: mend that, then run\n  %s", shell.Command("service", "restart"))
	}
	say(lang.T("The service runs, and starts with this machine."))
	return nil
}
