// Package sandbox plays the health network on loopback: a Konnektor, the
// directory, a KIM client module and insurers. The proxy talks to it over real
// sockets, with the code that it uses for real devices.
package sandbox

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/internal/sandbox/vzdsim"
	"eeb-proxy/konnektor"
)

// The sandbox's practice, as in config.example.toml.
const (
	Address  = "praxis@test.kim.telematik-test"
	Provider = "mail.test.kim.telematik-test"
	Password = "sandbox"
	SMTPUser = Address + "#" + Provider + ":465#M1#eeb#W1"
	POP3User = Address + "#" + Provider + ":995#M1#eeb#W1"
	ICCSN    = "80276000000000000001"

	telematikID = "1-20000000001"

	// Colleague is a second mailbox, for ordinary mail. It has the same password.
	Colleague = "kollegin@test.kim.telematik-test"
)

// Practice is the practice's mailbox at the client module.
var Practice = kimsim.Account{Address: Address, Server: Provider, Password: Password}

// Insurers are in the directory, and each answers for all of insurersim.Persons.
// Names and IKs are real, so that drafts read as they will in a practice.
var Insurers = []insurersim.Options{
	{Name: "Techniker Krankenkasse", IK: "101575519", Address: "tk@test.kim.telematik-test"},
	{Name: "BARMER", IK: "104940005", Address: "barmer@test.kim.telematik-test"},
	{Name: "DAK-Gesundheit", IK: "105830016", Address: "dak@test.kim.telematik-test"},
	{Name: "AOK Bayern - Die Gesundheitskasse", IK: "108310400", Address: "aok-bayern@test.kim.telematik-test"},
	{Name: "AOK Nordost - Die Gesundheitskasse", IK: "109519005", Address: "aok-nordost@test.kim.telematik-test"},
}

// Addrs are the four sockets. An empty one means a free port.
type Addrs struct{ Konnektor, VZD, SMTP, POP3 string }

// ExampleAddrs are those of config.example.toml.
var ExampleAddrs = Addrs{Konnektor: "127.0.0.1:8080", VZD: "127.0.0.1:8389", SMTP: "127.0.0.1:8025", POP3: "127.0.0.1:8110"}

// Options vary the sandbox. The zero value works.
type Options struct {
	Addrs      Addrs
	TLS        bool                 // with certificates made at start, as real devices have their own
	CardExpiry time.Time            // zero: in ten years
	Trusted    [][]byte             // further signers' certificates that the Konnektor accepts
	RecordSOAP func(message []byte) // gets every message to and from the Konnektor
}

// Sandbox is a running health network.
type Sandbox struct {
	Authority *pki.Authority
	Konnektor *konnektorsim.Server
	VZD       *vzdsim.Server
	KIM       *kimsim.Server
	// Responders are the insurers, by address.
	Responders map[string]func(mail []byte) []byte
	// The fingerprints are "" without TLS. The directory shares the Konnektor's.
	KonnektorFingerprint, KIMFingerprint string

	closers []func() error
}

// Start makes new keys and begins to serve.
func Start(opts Options) (*Sandbox, error) {
	s := &Sandbox{Responders: map[string]func([]byte) []byte{}}
	if err := s.start(opts); err != nil {
		return nil, errors.Join(fmt.Errorf("starting the sandbox: %w", err), s.Close())
	}
	return s, nil
}

func (s *Sandbox) start(opts Options) (err error) {
	if s.Authority, err = pki.NewAuthority(); err != nil {
		return err
	}
	var konnektorTLS, kimTLS *tls.Config
	if opts.TLS {
		if konnektorTLS, s.KonnektorFingerprint, err = serverTLS(); err != nil {
			return err
		}
		if kimTLS, s.KIMFingerprint, err = serverTLS(); err != nil {
			return err
		}
	}
	if err := s.startKonnektor(opts, konnektorTLS); err != nil {
		return err
	}
	for _, insurer := range Insurers {
		responder, err := insurersim.New(s.Authority, insurer)
		if err != nil {
			return err
		}
		s.Responders[insurer.Address] = responder.Answer
	}
	if s.VZD, err = vzdsim.Start(vzdsim.Options{Addr: opts.Addrs.VZD, TLS: konnektorTLS, Entries: Directory()}); err != nil {
		return err
	}
	s.closers = append(s.closers, s.VZD.Close)
	s.KIM, err = kimsim.Start(kimsim.Options{
		SMTPAddr: opts.Addrs.SMTP, POP3Addr: opts.Addrs.POP3, TLS: kimTLS, Responders: s.Responders,
		Accounts: []kimsim.Account{Practice, {Address: Colleague, Server: Provider, Password: Password}},
	})
	if err == nil {
		s.closers = append(s.closers, s.KIM.Close)
	}
	return err
}

func (s *Sandbox) startKonnektor(opts Options, serverTLS *tls.Config) error {
	card, err := s.Authority.Issue(pki.Subject{
		Name: "Praxis am Markt TEST-ONLY", TelematikID: telematikID, Role: "1.2.276.0.76.4.50", NotAfter: opts.CardExpiry,
	})
	if err != nil {
		return err
	}
	s.Konnektor, err = konnektorsim.Start(konnektorsim.Options{
		Addr: opts.Addrs.Konnektor, Authority: s.Authority, TLS: serverTLS, Trusted: opts.Trusted, Record: opts.RecordSOAP,
		Cards:   []konnektorsim.Card{{ICCSN: ICCSN, Identity: card}},
		Context: konnektor.Context{Mandant: "M1", ClientSystem: "eeb", Workplace: "W1"},
	})
	if err == nil {
		s.closers = append(s.closers, s.Konnektor.Close)
	}
	return err
}

// Directory returns the insurers' entries, and the practice's.
func Directory() []vzdsim.Entry {
	var entries []vzdsim.Entry
	for _, insurer := range Insurers {
		entries = append(entries, vzdsim.InsurerEntry(insurer.Name, insurer.IK, insurer.Address))
	}
	return append(entries, vzdsim.Entry{
		Name: "Praxis am Markt", TelematikID: telematikID, EntryType: "3", DomainIDs: []string{"721111100"},
		Street: "Marktplatz 2", PostalCode: "44227", City: "Dortmund",
	})
}

func serverTLS() (config *tls.Config, fingerprint string, err error) {
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"127.0.0.1"}, 365*24*time.Hour)
	if err != nil {
		return nil, "", err
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return nil, "", err
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}}, tlsconf.Fingerprint(pair.Certificate[0]), nil
}

// Close stops all servers.
func (s *Sandbox) Close() error {
	var errs []error
	for _, stop := range slices.Backward(s.closers) {
		errs = append(errs, stop())
	}
	return errors.Join(errs...)
}
