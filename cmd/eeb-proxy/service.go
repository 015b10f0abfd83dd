package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/doctor"
	"eeb-proxy/internal/ops/rollout"
	"eeb-proxy/internal/ops/service"
	"eeb-proxy/internal/store"
)

func serviceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "service",
		Short: lang.Sprintf("Run the proxy as a service"),
		Long: lang.Sprintf(`Manage the proxy as a service that starts with the machine and is restarted
after a failure. All but status need an administrator on Windows, and sudo
elsewhere. On Linux, the package installs and removes the service.`),
		Example: "  eeb-proxy service setup\n  eeb-proxy service status\n  eeb-proxy service restart",
		Args:    noArguments,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(
		serviceSetupCommand(),
		serviceStatusCommand(),
		serviceRestartCommand(),
		serviceInstallCommand(),
		managing("start", lang.T("Start the service, and see that it stays up"), serviceRuns, (*service.Manager).Start),
		managing("stop", lang.T("Stop the service; transfers in flight get a minute"), serviceStopped, (*service.Manager).Stop),
		managing("uninstall", lang.T("Stop and remove the service; configuration and mail stay"), lang.T("the service is removed"), (*service.Manager).Uninstall),
		serviceRunCommand(),
		serviceCheckCommand(),
	)
	addInstallerCommands(cmd)
	return cmd
}

var serviceRuns, serviceStopped = lang.T("the service runs"), lang.T("the service is stopped")

func managing(verb string, short, done lang.Text, action func(*service.Manager) error) *cobra.Command {
	return &cobra.Command{
		Use:     verb,
		Short:   short.Local(),
		Example: "  eeb-proxy service " + verb,
		Args:    noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := action(service.NewManager(cmd.OutOrStdout())); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), done.Local())
			return nil
		},
	}
}

func serviceSetupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "setup",
		Short: lang.Sprintf("Ask init's questions, then start the service and check it"),
		Long: lang.Sprintf(`Write the service's configuration, start the service anew, and run doctor. If you
keep an existing configuration, only the last two are done. On Windows, this is
"eeb-proxy einrichten" in the Start menu. On macOS, install the service first.

The flags are those of init. For a script, add --unattended, and --overwrite if
it is to replace a configuration. The exit status is 0 only if all checks pass.`),
		Example: "  eeb-proxy service setup\n  eeb-proxy service setup --sandbox --accept-fingerprints --unattended --overwrite",
		Args:    noArguments,
	}
	opts := setupFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		opts.In, opts.Out = cmd.InOrStdin(), cmd.OutOrStdout()
		return inSetupWindow(opts.Unattended, func() error { return rollout.Run(cmd.Context(), *opts) })
	}
	return cmd
}

func serviceStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   lang.Sprintf("Tell whether the service runs; the exit status is 1 if not"),
		Example: "  eeb-proxy service status",
		Args:    noArguments,
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		say := func(text lang.Text) { fmt.Fprintln(cmd.OutOrStdout(), text.Local()) }
		manager := service.NewManager(cmd.OutOrStdout())
		state, err := manager.Installed()
		switch {
		case err != nil:
			return err
		case state.Stopping:
			say(lang.T("the service is stopping, and waits for mail that is being sent, collected or fetched"))
			err = errReported
		case !state.Running:
			say(lang.T("%s; start it with: %s", serviceStopped, shell.Command("service", "start")))
			err = errReported
		default:
			say(lang.T("%s; `eeb-proxy doctor` tells whether eEB works", serviceRuns))
		}
		if !state.Automatic {
			say(lang.T("WARNING: it does not start with this machine"))
		}
		say(lang.T("Configuration: %s\nLog: %s, unless log.file is set", state.ConfigFile, manager.Log()))
		return err
	}
	return cmd
}

func serviceRestartCommand() *cobra.Command {
	var cmd *cobra.Command
	var expected string
	cmd = managing("restart", lang.T("Check the configuration, and only then restart the service"), serviceRuns, func(m *service.Manager) error {
		if expected != "" {
			if err := checkIsServed(m, expected); err != nil {
				return err
			}
		}
		signal.Ignore(syscall.SIGHUP) // A remote session that breaks must not leave the service stopped.
		return m.Restart(func(c *config.Config) error {
			if !store.InUse(string(c.DataDir)) {
				return lang.Errorf("data_dir: the service does not use %s; if you mean to change the folder, use `eeb-proxy service stop` and `start`", c.DataDir)
			}
			return doctor.CheckPorts(cmd.Context(), c.Listen)
		})
	})
	cmd.Flags().StringVarP(&expected, "config", "c", "", lang.Sprintf("restart only if this `FILE` is the service's configuration"))
	return cmd
}

// checkIsServed keeps a technician who has edited a copy from believing that it is in force.
func checkIsServed(m *service.Manager, file string) error {
	if _, err := config.Load(file, config.Settings); err != nil {
		return err
	}
	state, err := m.Installed()
	if err != nil {
		return err
	}
	named, _ := os.Stat(file)
	if served, err := os.Stat(state.ConfigFile); err != nil || !os.SameFile(named, served) {
		return lang.Errorf("the service reads %s, not %s", state.ConfigFile, file)
	}
	return nil
}

func serviceInstallCommand() *cobra.Command {
	var file *string
	cmd := managing("install", lang.T("Check the configuration and register the service"),
		lang.T("the service is installed; start it with: %s", shell.Command("service", "start")),
		func(m *service.Manager) error { return m.Install(*file) })
	cmd.Long = lang.Sprintf(`Check the configuration and register the service. It uses this binary and this
configuration where they lie now, so put both in their lasting places first.

On Windows it runs as LocalSystem and logs to the Event Viewer's Application log.
On macOS it runs as the configuration's owner and logs to eeb-proxy.stderr.log
beside it. Set log.file to choose another place.`)
	cmd.Example += " --config config.toml"
	file = configFlag(cmd)
	return cmd
}

func serviceRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "run",
		Short:   "Serve under the service manager, which calls this itself",
		Example: "  eeb-proxy service run --config config.toml",
		Args:    noArguments,
		Hidden:  true,
	}
	file := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return service.Run(cmd.Context(), *file, func(ctx context.Context, log io.Writer) error {
			p, err := startProxy(*file, log)
			if err != nil {
				return err
			}
			return p.Run(ctx)
		})
	}
	return cmd
}

func serviceCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Try the configuration's paths; the systemd unit calls this itself",
		Example: "  eeb-proxy service check --config /etc/eeb-proxy/config.toml",
		Args:    noArguments,
		Hidden:  true,
	}
	file := configFlag(cmd)
	cmd.RunE = func(*cobra.Command, []string) error { return service.Check(*file) }
	return cmd
}
