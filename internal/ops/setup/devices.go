package setup

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/tlsconf"
)

// device is one port of the Konnektor or the client module.
type device struct {
	name             lang.Text // with its article
	addressFlag, pin Flag
	protocols        []string
	twin             *device // on the same machine as a rule, and with the same certificate

	url         *url.URL
	fingerprint string // confirmed; "" without TLS, or if it was left for later
	reached     bool
}

func capitalised(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func (d *device) usesTLS() bool { return strings.HasSuffix(d.url.Scheme, "s") }

func (d *device) setAddress(answer string) (err error) {
	if d.twin != nil && isPort(answer) {
		answer = sibling(d.twin.url, d.protocols[0], answer)
	}
	d.url, err = parseAddress(answer, d.protocols...)
	return err
}

func (s *session) askKonnektor() error {
	s.konnektor = device{name: lang.T("the Konnektor"), addressFlag: flagKonnektor, pin: flagKonnektorPin, protocols: []string{"http"}}
	return s.askDevice(&s.konnektor)
}

func (s *session) askVZD() error {
	s.vzd = device{name: lang.T("the directory"), addressFlag: flagVZD, pin: flagVZDPin, protocols: []string{"ldap"}, twin: &s.konnektor}
	return s.askDevice(&s.vzd)
}

func (s *session) askSMTP() error {
	s.smtp = device{name: lang.T("the client module"), addressFlag: flagSMTP, pin: flagSMTPPin, protocols: []string{"smtp"}}
	return s.askDevice(&s.smtp)
}

func (s *session) askMailbox() error {
	s.mailbox = device{name: lang.T("the client module's mailbox"), addressFlag: flagMailbox, pin: flagMailboxPin, protocols: []string{"pop3", "imap"}, twin: &s.smtp}
	return s.askDevice(&s.mailbox)
}

func (s *session) askDevice(d *device) error {
	askAddress := func() error {
		if d.twin == nil {
			return s.ask(d.addressFlag, "", d.setAddress)
		}
		return s.ask(d.addressFlag, sibling(d.twin.url, d.protocols[0], ""), d.setAddress)
	}
	if s.findBesideTwin(d) {
		s.sayFound(d.addressFlag, d.url.String())
	} else if err := askAddress(); err != nil {
		return err
	}
	var seen certificate
	var err error
	d.reached, err = s.attempt(func() (err error) {
		if seen, err = s.peek(d); err == nil && (d == &s.smtp || d == &s.mailbox) {
			err = checkGreeting(s.ctx, d, seen.fingerprint)
		}
		return err
	}, func(error) error {
		s.withdraw(d.addressFlag)
		return askAddress()
	})
	switch {
	case err != nil || !d.usesTLS():
		return err
	case d.reached:
		return s.confirm(d, seen)
	default:
		return s.pinUnseen(d)
	}
}

// tlsConfig trusts the device's confirmed certificate, and identifies us as the options say.
func (d *device) tlsConfig(identity tlsconf.Options) (*tls.Config, error) {
	if d.usesTLS() {
		identity.Fingerprints = []string{d.fingerprint}
	}
	return identity.Config()
}

// certificate is what a person needs to recognise a device's certificate.
type certificate struct {
	fingerprint string
	description lang.Text
}

func (s *session) peek(d *device) (certificate, error) {
	if !d.usesTLS() {
		return certificate{}, nil
	}
	cert, err := tlsconf.Peek(s.ctx, d.url.Host, nil)
	if err != nil {
		return certificate{}, lang.Errorf("cannot reach %s at %s: %w", d.name, d.url, err)
	}
	return certificate{tlsconf.Fingerprint(cert.Raw), lang.T("for %q, valid until %s", cert.Subject.CommonName, civil.Of(cert.NotAfter))}, nil
}

// attempt calls try until it succeeds or is put off. change asks anew what may have caused a failure.
func (s *session) attempt(try func() error, change func(cause error) error) (done bool, err error) {
	for tries := 1; !s.Offline; tries++ {
		cause := try()
		if cause == nil {
			return true, nil
		} else if s.ctx.Err() != nil {
			return false, errInterrupted
		}
		s.sayf("\nProblem: %v", cause)
		if s.Sandbox {
			s.sayf("Is `eeb-proxy sandbox` running in another terminal, without --plain or --free-ports?")
		}
		var choice string
		err := s.prompt(lang.T("Try again, change the answer, or go on and check later? (retry, change, later)"), "", oneOf(&choice, "retry", "change", "later"))
		if errors.Is(err, io.EOF) || s.terminal == nil && tries == maxPipedTries {
			return false, lang.Errorf("%w\nMend that and run init again, or add --offline to write the configuration without asking any device", cause)
		}
		if choice == "change" {
			err = change(cause)
		}
		if err != nil || choice == "later" {
			return false, err
		}
	}
	return false, nil
}

func (s *session) confirm(d *device, seen certificate) error {
	d.fingerprint = seen.fingerprint
	if d.twin != nil && d.twin.fingerprint == seen.fingerprint && !s.has(d.pin) {
		return nil
	}
	s.sayf("\n%s at %s shows a certificate %s:\n  SHA-256 %s", d.name.Map(capitalised), d.url, seen.description, seen.fingerprint)
	switch {
	case s.has(d.pin):
		if err := matchFingerprint(s.answers[d.pin], seen.fingerprint); err != nil {
			delete(s.answers, d.pin)
			return lang.Errorf("--%s: %w", d.pin, err)
		}
	case !s.AcceptFingerprints:
		if err := s.askSameFingerprint(d); err != nil {
			return err
		}
		s.answers[d.pin] = seen.fingerprint
	}
	s.sayf("Pinned.\n")
	return nil
}

func (s *session) askSameFingerprint(d *device) error {
	if s.Sandbox {
		s.sayf("The sandbox printed its fingerprints when it started.")
	}
	same := false
	err := s.prompt(d.pin.prompt(), "", func(answer string) error {
		var understood bool
		if same, understood = yesOrNo(answer); understood {
			return nil
		}
		same = true
		return matchFingerprint(answer, d.fingerprint)
	})
	if errors.Is(err, io.EOF) {
		return s.missing(d.pin)
	}
	if err == nil && !same {
		return lang.Errorf("the certificate is not confirmed, so nothing is written: check that %s is %s", d.url.Host, d.name)
	}
	return err
}

func matchFingerprint(expected, seen string) error {
	normal, err := normalFingerprint(expected)
	if err == nil && normal != seen {
		return lang.Errorf("differs from the fingerprint shown: another device answers at this address, or this one has a new certificate")
	}
	return err
}

func normalFingerprint(text string) (string, error) {
	sum, err := tlsconf.ParseFingerprint(text)
	return strings.ReplaceAll(fmt.Sprintf("% X", sum[:]), " ", ":"), err
}

// pinUnseen takes a flag's word for a device that was not asked.
func (s *session) pinUnseen(d *device) error {
	if s.has(d.pin) {
		return s.ask(d.pin, "", func(answer string) (err error) {
			d.fingerprint, err = normalFingerprint(answer)
			return err
		})
	}
	if d.twin == nil || !d.twin.usesTLS() {
		s.leave("%s is not pinned. `eeb-proxy doctor` shows its fingerprint: compare it on the device and enter it in %s.", d.name.Map(capitalised), s.File)
	}
	return nil
}
