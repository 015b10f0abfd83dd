package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

const maxInputSize = 32 << 20

func previewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "preview DRAFT.eml",
		Short: "Print the unsigned bundle that a draft would become",
		Long: `Print the unsigned FHIR bundle that a draft would become. Nothing is signed or
sent, and the directory is asked only if the draft gives no IK. For a draft that
would be refused, print the reason and exit with 1.`,
		Example: "  eeb-proxy preview --config config.toml draft.eml",
		Args:    oneArgument,
	}
	file := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		links, err := loadLinks(*file)
		if err != nil {
			return err
		}
		mail, err := readInput(cmd, args[0])
		if err != nil {
			return err
		}
		bundle, err := links.Outbound(nil).Preview(cmd.Context(), mail)
		if refusal, refused := errors.AsType[*transform.Refusal](err); refused {
			return errors.Join(errors.New(strings.Join(refusal.Lines(), "\n")), refusal.Cause)
		}
		if err != nil {
			return err
		}
		_, err = cmd.OutOrStdout().Write(bundle)
		return err
	}
	return cmd
}

func inspectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Decode a certificate, error or request",
		Long: `Decode an .eml, .p7s or .xml file offline; nothing is verified then. With
--config, the Konnektor verifies a certificate, and the exit status is 1 unless
it is valid.`,
		Example: "  eeb-proxy inspect answer.eml\n  eeb-proxy inspect --json --config config.toml certificate.p7s",
		Args:    oneArgument,
	}
	file := cmd.Flags().StringP("config", "c", "", "verify with the Konnektor of this configuration `FILE`")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		setup := transform.Setup{Now: time.Now}
		if *file != "" {
			links, err := loadLinks(*file)
			if err != nil {
				return err
			}
			setup = links.Setup(nil)
		}
		input, err := readInput(cmd, args[0])
		if err != nil {
			return err
		}
		inspection, err := setup.Inspect(cmd.Context(), input)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return printInspection(cmd.OutOrStdout(), inspection, *asJSON)
	}
	return cmd
}

func printInspection(out io.Writer, inspection transform.Inspection, asJSON bool) (err error) {
	if asJSON {
		err = printJSON(out, inspection.Facts)
	} else {
		_, err = io.WriteString(out, inspection.Text)
	}
	if status := inspection.Status; status != "" && status != policy.Valid && status != policy.Refused {
		return errors.Join(fmt.Errorf("status: %s", status), inspection.Trouble, err)
	}
	return err
}

func printJSON[T any](out io.Writer, value T) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func loadLinks(file string) (*links.Links, error) {
	c, err := config.Load(file, config.Everything)
	if err != nil {
		return nil, err
	}
	return links.New(c, nil)
}

// readInput reads a file, or standard input for "-".
func readInput(cmd *cobra.Command, name string) ([]byte, error) {
	input := cmd.InOrStdin()
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		input = file
	}
	data, err := io.ReadAll(io.LimitReader(input, maxInputSize+1))
	if len(data) > maxInputSize {
		return nil, fmt.Errorf("%s is larger than %d MiB, which no eEB file is", name, maxInputSize>>20)
	}
	return data, err
}
