package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/shell"
	"eeb-proxy/internal/ops/service"
)

func serviceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "service",
		Short: "Run the proxy as a service on Windows or macOS",
		Long: `Manage the proxy as a service that starts with the machine and is restarted
after a failure. Run these commands as administrator on Windows, and with sudo
on macOS. On Linux, use the packaged unit: systemctl enable --now eeb-proxy.`,
		Example: "  eeb-proxy service install --config config.toml\n  eeb-proxy service start",
		Args:    noArguments,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(
		serviceInstallCommand(),
		managing("start", "Start the service, and see that it stays up", "the service runs", (*service.Manager).Start),
		managing("stop", "Stop the service; transfers in flight get a minute", "the service is stopped", (*service.Manager).Stop),
		managing("uninstall", "Stop and remove the service; configuration and mail stay", "the service is removed", (*service.Manager).Uninstall),
		serviceRunCommand(),
		serviceCheckCommand(),
	)
	addInstallerCommands(cmd)
	return cmd
}

func managing(verb, short, done string, action func(*service.Manager) error) *cobra.Command {
	return &cobra.Command{
		Use:     verb,
		Short:   short,
		Example: "  eeb-proxy service " + verb,
		Args:    noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			manager, err := service.NewManager()
			if err != nil {
				return err
			}
			if err := action(manager); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), done)
			return nil
		},
	}
}

func serviceInstallCommand() *cobra.Command {
	var file *string
	cmd := managing("install", "Check the configuration and register the service",
		"the service is installed; start it with: "+shell.Command("service", "start"),
		func(m *service.Manager) error { return m.Install(*file) })
	cmd.Long = `Check the configuration and register the service. It uses this binary and this
configuration where they lie now, so put both in their lasting places first.

On Windows it runs as LocalSystem and logs to the Event Viewer's Application log.
On macOS it runs as the configuration's owner and logs to eeb-proxy.stderr.log
beside it. Set log.file to choose another place.`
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
