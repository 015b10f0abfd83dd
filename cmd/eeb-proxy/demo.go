package main

import (
	"github.com/spf13/cobra"

	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/demo"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show the round trip against a built-in sandbox",
		Long: `Start a sandbox and a proxy on loopback, send a draft, and print the verified
answer. Nothing leaves this machine, and nothing is kept.`,
		Example: "  eeb-proxy demo\n  eeb-proxy demo --keep",
		Args:    noArguments,
	}
	keep := cmd.Flags().Bool("keep", false, "stay up and print the settings for a mail client")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return demo.Run(cmd.Context(), demo.Options{Keep: *keep, In: cmd.InOrStdin(), Out: cmd.OutOrStdout()})
	}
	return cmd
}

func sandboxCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sandbox",
		Short: "Run a pretend Konnektor, directory, client module and insurers",
		Long: `Run the sandbox alone on loopback, to practise init, doctor and serve. Its keys
are made at each start. A proxy with environment = "production" refuses it.`,
		Example: "  eeb-proxy sandbox\n  eeb-proxy sandbox --plain --fail konnektor-pin-locked",
		Args:    noArguments,
	}
	plain := cmd.Flags().Bool("plain", false, "serve without TLS, as config.example.toml expects")
	freePorts := cmd.Flags().Bool("free-ports", false, "take any free ports in place of 8080, 8389, 8025 and 8110")
	failures := cmd.Flags().StringSlice("fail", nil, "begin with this `FAILURE`; the sandbox lists them when it starts")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		opts := sandbox.Options{TLS: !*plain}
		if !*freePorts {
			opts.Addrs = sandbox.ExampleAddrs
		}
		return demo.Sandbox(cmd.Context(), opts, *failures, cmd.InOrStdin(), cmd.OutOrStdout())
	}
	return cmd
}
