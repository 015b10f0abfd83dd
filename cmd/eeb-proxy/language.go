package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
)

// writingToLogs are the commands whose errors end up in a log.
var writingToLogs = []string{"eeb-proxy serve", "eeb-proxy service run", "eeb-proxy service check"}

// chooseLanguage looks for --lang before cobra does, since the help is built before the flags are read.
func chooseLanguage(args []string) {
	language := lang.Preferred()
	for i, arg := range args {
		name, joined := strings.CutPrefix(arg, "--lang=")
		if arg == "--lang" && i+1 < len(args) {
			name = args[i+1]
		} else if !joined {
			continue
		}
		if asked, ok := lang.Parse(name); ok {
			language = asked
		}
	}
	lang.Choose(language)
}

// withLanguage adds --lang to all commands.
func withLanguage(root *cobra.Command) *cobra.Command {
	usage := lang.Sprintf("the `LANGUAGE` of init, doctor, service and workplace: de or en (default: $%s, or the system's)", lang.Variable)
	root.PersistentFlags().Func("lang", usage, func(name string) error {
		if _, ok := lang.Parse(name); !ok {
			return lang.Errorf("must be de or en")
		}
		return nil
	})
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		if slices.Contains(writingToLogs, cmd.CommandPath()) {
			lang.Choose(lang.English)
		}
	}
	translateHelp(root)
	return root
}

// translateHelp replaces the words that cobra puts around a command's own.
func translateHelp(root *cobra.Command) {
	if lang.Chosen() == lang.English {
		return
	}
	var pairs []string
	for _, text := range []lang.Text{
		lang.T("Usage:"), lang.T("Examples:"), lang.T("Available Commands:"), lang.T("Global Flags:"), lang.T("Flags:"),
		lang.T(`Use "{{.CommandPath}} [command] --help" for more information about a command.`),
	} {
		pairs = append(pairs, text.String(), text.Local())
	}
	root.SetUsageTemplate(strings.NewReplacer(pairs...).Replace(root.UsageTemplate()))
	root.PersistentFlags().BoolP("help", "h", false, lang.Sprintf("show this help"))
}
