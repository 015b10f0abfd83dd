// Command eeb-proxy lets any mail client request and verify electronic
// replacement certificates (eEB) over KIM.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/version"
)

// errReported ends a command that has already said what is wrong.
var errReported = errors.New("reported")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal kills.
	chooseLanguage(os.Args[1:])
	if err := withLanguage(rootCommand()).ExecuteContext(ctx); err != nil {
		if !errors.Is(err, errReported) {
			fmt.Fprintln(os.Stderr, lang.Of(err).Local())
		}
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "eeb-proxy",
		Short: "Request and verify electronic replacement certificates (eEB) from any mail client",
		Long: `eeb-proxy stands between mail clients and the KIM client module. It turns a
tagged draft into a signed eEB request, verifies the insurer's certificate, and
passes all other mail untouched.`,
		Example:           "  eeb-proxy demo\n  eeb-proxy init\n  eeb-proxy doctor\n  eeb-proxy serve",
		Version:           version.Long(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return lang.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	root.AddCommand(
		demoCommand(),
		sandboxCommand(),
		initCommand(),
		doctorCommand(),
		unlockCommand(),
		supportCommand(),
		serveCommand(),
		previewCommand(),
		inspectCommand(),
		requestsCommand(),
		storeCommand(),
		workplaceCommand(),
		qrCommand(),
		serviceCommand(),
		versionCommand(),
	)
	return root
}

// configFlag adds --config, which most commands take.
func configFlag(cmd *cobra.Command) *string {
	return cmd.Flags().StringP("config", "c", "config.toml", lang.Sprintf("the configuration `FILE`"))
}

// noArguments is cobra.NoArgs with a remedy.
func noArguments(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.Flags().Lookup("config") != nil && strings.EqualFold(filepath.Ext(args[0]), ".toml"):
		return lang.Errorf("name the configuration with a flag: %s --config %s", cmd.CommandPath(), args[0])
	default:
		return lang.Errorf("%q is not expected here; see `%s --help`", args[0], cmd.CommandPath())
	}
}

// oneArgument is cobra.ExactArgs(1) with a message that says what is missing.
func oneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return lang.Errorf("usage: %s", cmd.UseLine())
	}
	return nil
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Tell which build this is",
		Example: "  eeb-proxy version",
		Args:    noArguments,
		Run:     func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), version.Long()) },
	}
}
