// Package checkin makes the QR code with which patients order a certificate
// in their insurer's app, alone or on a poster.
package checkin

import (
	"bytes"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"eeb-proxy/internal/ops/config"
)

const (
	productionHost = "www.praxis-check-in.de"
	testHost       = "www.praxis-check-in-test.de"

	maxAddressLength = 254 // as in SMTP
)

// Code is the check-in code for one KIM address.
type Code struct {
	address  string
	practice config.Practice
	test     bool
}

// New returns the code for an account of the configuration. The account may be
// left empty if there is only one.
func New(c *config.Config, account string) (Code, error) {
	address, practice, err := c.Account(account)
	if err != nil {
		return Code{}, err
	}
	if len(address) > maxAddressLength {
		return Code{}, fmt.Errorf("the account is longer than the %d characters that a mail address may have", maxAddressLength)
	}
	return Code{address, practice, c.Environment == config.Test}, nil
}

// URL returns what the code holds.
func (c Code) URL() string {
	host := productionHost
	if c.test {
		host = testHost
	}
	// gematik's guide shows the address unescaped, and a query may hold an @.
	return "https://" + host + "/?mail=" + strings.ReplaceAll(url.QueryEscape(c.address), "%40", "@")
}

var formats = map[string]func(io.Writer, poster) error{
	".png":  func(w io.Writer, p poster) error { return p.Symbol.writePNG(w) },
	".svg":  func(w io.Writer, p poster) error { return p.Symbol.writeSVG(w) },
	".pdf":  writePDF,
	".html": writeHTML,
}

// WriteFile writes the format that the name's ending asks for.
func (c Code) WriteFile(name string) error {
	write, known := formats[strings.ToLower(filepath.Ext(name))]
	if !known {
		return fmt.Errorf("%s: the name must end in .png or .svg for the code alone, or in .pdf or .html for a poster", name)
	}
	symbol, err := encode(c.URL())
	if err != nil {
		return err
	}
	var content bytes.Buffer
	if err := write(&content, c.poster(symbol)); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return os.WriteFile(name, content.Bytes(), 0o644)
}
