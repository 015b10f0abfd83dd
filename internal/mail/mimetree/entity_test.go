package mimetree

import (
	"errors"
	"strings"
	"testing"
)

// leaves returns the contents of a mail's innermost parts.
func leaves(mail string) (string, error) {
	var found []string
	var visit func(Entity) error
	visit = func(p Entity) error {
		if p.IsMultipart() {
			return p.Each(visit)
		}
		content, err := p.Content()
		found = append(found, string(content))
		return err
	}
	root, err := Open([]byte(mail))
	if err == nil {
		err = visit(root)
	}
	return strings.Join(found, "|"), err
}

func twoParts(parameters, fields string) string {
	return "Content-Type: Multipart/Mixed; " + parameters + "\r\n\r\n--=_a/b\r\n" + fields + "\r\n\xfc\r\n--=_a/b\r\n\r\nx\r\n--=_a/b--\r\n"
}

func TestSloppyPartsKeepTheirBytes(t *testing.T) {
	for _, mail := range []string{
		twoParts(`boundary==_a/b`, ""),
		twoParts(`boundary="=_a/b"; charset=utf-8; charset=latin1`, ""),
		twoParts(`boundary="=_a/b"`, "Content-Transfer-Encoding: 8-Bit\r\n"),
		twoParts(`boundary="=_a/b"`, "Content-Type: text/plain; charset=iso-8859-1\r\n"),
	} {
		if got, err := leaves(mail); got != "\xfc|x" || err != nil {
			t.Errorf("%q gives %q, %v", mail, got, err)
		}
	}
}

func TestUnclearPartsAreErrorsThatQuoteNothing(t *testing.T) {
	for mail, want := range map[string]error{
		twoParts(`boundary="=_a/b"; boundary=c`, ""):                                                                     errBadStructure,
		twoParts(`boundary="=_a/b"`, "Erika Mustermann\r\n"):                                                             errBadStructure,
		twoParts(`boundary="=_a/b"`, "Content-Transfer-Encoding: x-uuencode\r\n"):                                        ErrUnknownEncoding,
		twoParts(`boundary="=_a/b"`, "Content-Transfer-Encoding: base64\r\n"):                                            ErrBadContent,
		"Content-Type: multipart/mixed; boundary=b\r\n\r\n" + strings.Repeat("--b\r\n\r\nx\r\n", MaxParts) + "--b--\r\n": ErrTooComplex,
	} {
		if _, err := leaves(mail); !errors.Is(err, want) {
			t.Errorf("%.120q gives %v, want %v", mail, err, want)
		}
	}
}
