package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/ops/checkin"
	"eeb-proxy/internal/ops/config"
)

func qrCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "qr --out FILE",
		Short: "Make the check-in code for patients, or a poster with it",
		Long: `Make the QR code with which patients order a certificate in their insurer's app.
It holds the practice's KIM address. The file's ending chooses the format:

  .png, .svg    the code alone
  .pdf, .html   a German A4 poster for the reception desk

An existing file is replaced. Nothing is sent, and no secret is read.`,
		Example: "  eeb-proxy qr --config config.toml --out poster.pdf\n  eeb-proxy qr --account empfang@praxis.kim.telematik --out code.png",
		Args:    noArguments,
	}
	file := configFlag(cmd)
	out := cmd.Flags().StringP("out", "o", "", "the `FILE` to write")
	account := cmd.Flags().String("account", "", "the KIM `ADDRESS` that gets the certificates, if the configuration has several")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *out == "" {
			return errors.New("name the file to write, as in --out poster.pdf")
		}
		c, err := config.Load(*file, config.Settings)
		if err != nil {
			return err
		}
		code, err := checkin.New(c, *account)
		if err != nil {
			return err
		}
		if err := code.WriteFile(*out); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s holds %s\n", *out, code.URL())
		return nil
	}
	return cmd
}
