package main

import (
	"github.com/spf13/cobra"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/setup"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init",
		Short: lang.Sprintf("Write a configuration from a few questions"),
		Long: lang.Sprintf(`Ask for what the Konnektor, the card and the directory cannot tell, pin the devices'
certificates once you have confirmed them, and write the configuration and the
listeners' certificate.

A flag answers its question. Other answers can be piped in, one on each line; a
pipe is also asked what the devices have told, with that as the default. At the
input's end the defaults apply, and the missing flags are named. Passwords are
never flags: they are typed unseen, piped in or read from a file, and kept in a
private file beside the configuration. No file is replaced unasked.`),
		Example: `  eeb-proxy init
  eeb-proxy init --sandbox
  eeb-proxy init --konnektor 192.0.2.10 --client-cert client.p12 --kim-smtp 127.0.0.1:10465 --kim-mailbox 10995
  eeb-proxy init --kim-user "praxis@example.kim.telematik#*#M1#eeb#W1" --name "Praxis am Markt" --bsnr 721111100`,
		Args: noArguments,
	}
	file := configFlag(cmd)
	opts := setupFlags(cmd)
	cmd.Flags().BoolVar(&opts.RenewCertificate, "renew-certificate", false, lang.Sprintf("only make a new listeners' certificate for an existing configuration"))
	cmd.Flags().BoolVar(&opts.Restrict, "restrict", false, lang.Sprintf("only close an existing configuration's secrets and folders to other users"))
	cmd.MarkFlagsMutuallyExclusive("renew-certificate", "restrict")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		opts.File, opts.In, opts.Out = *file, cmd.InOrStdin(), cmd.OutOrStdout()
		return setup.Run(cmd.Context(), *opts)
	}
	return cmd
}

// setupFlags adds the flags that answer init's questions.
func setupFlags(cmd *cobra.Command) *setup.Options {
	opts := &setup.Options{Answers: map[setup.Flag]string{}}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&opts.Sandbox, "sandbox", false, lang.Sprintf("answer with the addresses and the practice of \"eeb-proxy sandbox\""))
	flags.BoolVar(&opts.AcceptFingerprints, "accept-fingerprints", false, lang.Sprintf("pin the certificates that the devices show, without confirmation"))
	flags.BoolVar(&opts.Offline, "offline", false, lang.Sprintf("contact no device; pin only the fingerprints given as flags"))
	flags.BoolVar(&opts.Overwrite, "overwrite", false, lang.Sprintf("replace existing files, keeping the old ones as .bak"))
	flags.BoolVar(&opts.Unattended, "unattended", false, lang.Sprintf("ask nothing: take the defaults, and name the flags that are missing"))
	for _, question := range setup.Questions {
		flags.Func(string(question.Flag), question.Usage.Local(), func(answer string) error {
			opts.Answers[question.Flag] = answer
			return nil
		})
	}
	return opts
}
