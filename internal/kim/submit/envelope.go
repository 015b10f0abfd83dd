package submit

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/emersion/go-smtp"
)

// Mail opens a transaction. Parameters that the server does not offer are left out.
func (c *Client) Mail(from string, opts smtp.MailOptions) error {
	line := "MAIL FROM:" + path(from)
	add := func(extension string, given bool, parameter string) {
		if given && c.Offers(extension) {
			line += " " + parameter
		}
	}
	add("8BITMIME", opts.Body != "", "BODY="+string(opts.Body))
	add("SIZE", opts.Size > 0, fmt.Sprint("SIZE=", opts.Size))
	add("SMTPUTF8", opts.UTF8, "SMTPUTF8")
	add("DSN", opts.Return != "", "RET="+string(opts.Return))
	add("DSN", opts.EnvelopeID != "", "ENVID="+xtext(opts.EnvelopeID))
	_, err := c.command(2, line)
	return err
}

// Rcpt adds a recipient, with its DSN parameters if the server offers DSN.
func (c *Client) Rcpt(to string, opts smtp.RcptOptions) error {
	line := "RCPT TO:" + path(to)
	if c.Offers("DSN") {
		separator := " NOTIFY="
		for _, event := range opts.Notify {
			line += separator + string(event)
			separator = ","
		}
		if opts.OriginalRecipient != "" {
			line += " ORCPT=" + strings.ToLower(string(opts.OriginalRecipientType)) + ";" + xtext(opts.OriginalRecipient)
		}
	}
	_, err := c.command(2, line)
	return err
}

var (
	needsQuotes = regexp.MustCompile(`[ \t"(),:;<>@\[\\\]]`)
	quoter      = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
)

// path restores the quotes that go-smtp took off an unusual local part.
func path(address string) string {
	if at := strings.LastIndex(address, "@"); at > 0 && needsQuotes.MatchString(address[:at]) {
		address = `"` + quoter.Replace(address[:at]) + `"` + address[at:]
	}
	return "<" + address + ">"
}

// xtext encodes a parameter value as RFC 3461 section 4 says.
func xtext(value string) string {
	var encoded strings.Builder
	for _, c := range []byte(value) {
		if c < '!' || c > '~' || c == '+' || c == '=' {
			fmt.Fprintf(&encoded, "+%02X", c)
		} else {
			encoded.WriteByte(c)
		}
	}
	return encoded.String()
}
