package demo

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

// Sandbox runs the sandbox alone, for a proxy that the user sets up, until ctx ends.
func Sandbox(ctx context.Context, opts sandbox.Options, failures []string, in io.Reader, out io.Writer) error {
	network, err := sandbox.Start(opts)
	if err != nil {
		return err
	}
	defer network.Close()
	for _, failure := range failures {
		if err := network.Fail(failure); err != nil {
			return err
		}
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "== Sandbox\n\nKonnektor\t%s\t%s\nVZD\t%s\t\nKIM SMTP\t%s\t%s\nKIM POP3\t%s\t\n",
		network.Konnektor.URL(), network.KonnektorFingerprint, network.VZD.URL(),
		network.KIM.SMTPURL(), network.KIMFingerprint, network.KIM.POP3URL())
	table.Flush()
	fmt.Fprintln(out)
	console(ctx, network, in, out)
	return nil
}

// console tells what the sandbox offers, and takes failures until ctx ends.
func console(ctx context.Context, network *sandbox.Sandbox, in io.Reader, out io.Writer) {
	fmt.Fprintf(out, "SMTP user  %s\nIMAP user  %s (POP3 too)\nPassword   %s\n\n== Made-up patients, at any of TK, Barmer, DAK, AOK Bayern, AOK Nordost\n\n",
		sandbox.SMTPUser, sandbox.POP3User, sandbox.Password)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, p := range insurersim.Persons {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", cmp.Or(p.KVNR, "-"), p.FullName(), p.BirthDate.German(), p.PostalCode, p.Note)
	}
	table.Flush()
	fmt.Fprintf(out, "\nTo try a failure, type its name: %s.\nRunning. Press Ctrl-C to stop.\n", strings.Join(sandbox.Failures(), ", "))

	typed := make(chan string)
	go func() {
		for lines := bufio.NewScanner(in); lines.Scan() && ctx.Err() == nil; {
			typed <- strings.TrimSpace(lines.Text())
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return
		case name := <-typed:
			if err := network.Fail(name); err != nil {
				fmt.Fprintln(out, err)
			} else {
				fmt.Fprintln(out, "Now:", name)
			}
		}
	}
}
