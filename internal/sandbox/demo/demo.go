// Package demo shows the round trip against the sandbox.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/proxy"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/policy"
)

// Options vary the demo.
type Options struct {
	Keep bool      // stay up until ctx ends
	In   io.Reader // with Keep: names of failures, one per line
	Out  io.Writer
}

// Run starts a sandbox and a proxy with a temporary store, sends a draft as a
// mail client would, and prints the answer.
func Run(ctx context.Context, opts Options) (err error) {
	network, err := sandbox.Start(sandbox.Options{})
	if err != nil {
		return err
	}
	defer network.Close()
	dir, err := os.MkdirTemp("", "eeb-proxy-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	p, c, err := startProxy(network, filepath.Join(dir, "config.toml"), opts.Keep)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.Close()) }()

	listeners := p.Listeners()
	client := mailClient{smtpAddr: listeners[0].Addr, imapAddr: listeners[1].Addr}
	if err := roundTrip(ctx, client, c.Requests.Address, opts.Out); err != nil || !opts.Keep {
		return err
	}
	fmt.Fprintf(opts.Out, "\n== Mail client settings (no encryption, normal password)\n\nAddress    %s\n", sandbox.Address)
	for _, listener := range listeners {
		fmt.Fprintf(opts.Out, "%-10s %s\n", strings.ToUpper(listener.Name()), listener.Addr)
	}
	fmt.Fprintf(opts.Out, "Config     %s\n", filepath.Join(dir, "config.toml"))
	console(ctx, network, opts.In, opts.Out)
	return nil
}

// startProxy prefers the example's ports for a demo that stays up, so that a
// mail client's settings last from one run to the next.
func startProxy(network *sandbox.Sandbox, file string, usualPorts bool) (*proxy.Proxy, *config.Config, error) {
	const listen = "\n[requests]\nstrict = true\n\n[listen]\nsmtp = \"127.0.0.1:%d\"\nimap = \"127.0.0.1:%d\"\npop3 = \"127.0.0.1:%d\"\n"
	text := network.Config() + fmt.Sprintf(listen, 0, 0, 0)
	if usualPorts {
		text = network.Config() + fmt.Sprintf(listen, 2525, 1143, 1110)
	}
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		return nil, nil, err
	}
	c, err := config.Load(file, config.Everything)
	if err != nil {
		return nil, nil, err
	}
	p, err := proxy.Start(c, slog.New(slog.DiscardHandler))
	if err != nil && usualPorts {
		return startProxy(network, file, false)
	}
	return p, c, err
}

func roundTrip(ctx context.Context, client mailClient, requestAddress string, out io.Writer) error {
	text := sandbox.DraftText(insurersim.PersonFor(insurersim.Insured).Person)
	fmt.Fprintf(out, "== Draft, sent over SMTP\n\nTo: %s\n\n%s\n", requestAddress, strings.ReplaceAll(text, "\r", ""))
	reply, err := client.send(ctx, requestAddress, text)
	if err != nil {
		return fmt.Errorf("sending the draft: %w", err)
	}
	fmt.Fprintf(out, "%s\n\n", reply)
	answer, err := client.receive(ctx)
	if err != nil {
		return fmt.Errorf("fetching the answer: %w", err)
	}
	fmt.Fprintf(out, "== Answer, fetched over IMAP\n\nSubject: %s\nX-EEB-Status: %s\n\n%s\n", answer.subject, answer.status, answer.text)
	if answer.status != policy.Valid {
		return fmt.Errorf("the answer is %q, not valid", answer.status)
	}
	return nil
}
