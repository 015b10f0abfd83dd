package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/telemetry"
	"eeb-proxy/internal/proxy"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the proxy",
		Long: `Run the proxy until it is interrupted. Transfers in flight then get a minute
to finish. Konnektor, directory and client module need not be up at the start.
With listen.metrics, that address has a status page for the practice's staff.`,
		Example: "  eeb-proxy serve --config config.toml",
		Args:    noArguments,
	}
	file := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		p, err := startProxy(*file, cmd.ErrOrStderr())
		if err != nil {
			return err
		}
		return p.Run(cmd.Context())
	}
	return cmd
}

func startProxy(file string, stderr io.Writer) (*proxy.Proxy, error) {
	c, err := config.Load(file, config.Everything)
	if err != nil {
		return nil, err
	}
	log, err := telemetry.NewLogger(c.Log, stderr)
	if err != nil {
		return nil, fmt.Errorf("%s: log.file: %w", file, err)
	}
	return proxy.Start(c, log)
}
