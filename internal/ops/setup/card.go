package setup

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/proxy"
	"eeb-proxy/konnektor"
)

var iccsnForm = regexp.MustCompile(`^[0-9]{20}$`)

func (s *session) askCard() (err error) {
	var cards []konnektor.Card
	if s.konnektor.reached {
		_, err = s.attempt(func() (err error) {
			cards, err = s.listCards()
			return err
		}, s.changeCardAnswers)
	}
	if err != nil {
		return err
	}
	if len(cards) == 0 && !s.has(flagICCSN) {
		s.open = append(s.open, "No card is chosen, so the only one inserted will sign. With several, set iccsn in "+s.File+".")
		return nil
	}
	s.printCards(cards)
	only := ""
	if len(cards) == 1 {
		only = "1"
	}
	err = s.assume(flagICCSN, only, func(answer string) (err error) {
		s.practice.ICCSN, err = chooseCard(cards, answer)
		return err
	})
	if err == nil && s.practice.ICCSN != "" {
		s.answers[flagICCSN] = s.practice.ICCSN // a place in the list may change
		s.sayf("Card %s will sign.\n", s.practice.ICCSN)
	}
	return err
}

// listCards is the first call that carries the login, and goes only to a pinned Konnektor.
func (s *session) listCards() ([]konnektor.Card, error) {
	trust := s.access.identity
	if s.konnektor.usesTLS() {
		trust.Fingerprints = []string{s.konnektor.fingerprint}
	}
	tlsConfig, err := trust.Config()
	if err != nil {
		return nil, err
	}
	links, err := proxy.NewLinks(&config.Config{
		Environment: s.environment,
		VZD:         config.VZD{URL: s.vzd.url.String()},
		Konnektor: config.Konnektor{
			URL: s.konnektor.url.String(), Username: s.access.username, Password: s.access.password,
			Link: config.Link{TLS: config.TLS{Config: tlsConfig}},
		},
	}, nil)
	if err != nil {
		return nil, err
	}
	defer links.Konnektor.Close()
	if err := links.Trustworthy(s.ctx); err != nil {
		return nil, err
	}
	cards, err := links.Konnektor.Cards(s.ctx, proxy.CallerOf(s.practice))
	if err == nil && len(cards) == 0 {
		return nil, fmt.Errorf("%w, or not assigned to this Mandant and workplace", konnektor.ErrNoCard)
	}
	return cards, err
}

func (s *session) changeCardAnswers(cause error) error {
	switch konnektor.CauseOf(cause) {
	case konnektor.CauseContext, konnektor.CauseNoCard:
		return s.changeContext()
	case konnektor.CauseAccess, konnektor.CauseTLS:
		return s.changeAccess()
	default:
		s.withdraw(flagKonnektor, flagKonnektorPin, flagVZD, flagVZDPin)
		delete(s.withdrawn, flagVZD) // its default follows the Konnektor
		return inOrder(s.askKonnektor, s.requireKonnektor, s.changeAccess, s.askVZD)
	}
}

func (s *session) requireKonnektor() error {
	if !s.konnektor.reached {
		return errors.New("the Konnektor cannot be asked: add --offline to write the configuration without it")
	}
	return nil
}

func (s *session) changeAccess() error {
	s.withdraw(flagAccess, flagUser, flagPasswordFile, flagCert, flagKey, flagCertPassword)
	return s.askAccess()
}

func (s *session) printCards(cards []konnektor.Card) {
	for i, card := range cards {
		validity := ""
		if !card.Expires.IsZero() {
			validity = ", valid until " + civil.Of(card.Expires).String()
		}
		s.sayf("  %d) %s %q%s", i+1, card.ICCSN, card.Holder, validity)
	}
}

// chooseCard takes a place in the list or an ICCSN; without a list, any ICCSN.
func chooseCard(cards []konnektor.Card, answer string) (iccsn string, err error) {
	answer = strings.ReplaceAll(answer, " ", "")
	if place, err := strconv.Atoi(answer); err == nil && place >= 1 && place <= len(cards) {
		if iccsn = cards[place-1].ICCSN; iccsnForm.MatchString(iccsn) {
			return iccsn, nil
		} else if len(cards) == 1 {
			return "", nil // the only card needs no number
		}
		return "", errors.New("the Konnektor gives no ICCSN for that card")
	}
	if !iccsnForm.MatchString(answer) {
		return "", errors.New("must be a number in the list, or an ICCSN of 20 digits")
	}
	if len(cards) > 0 && !slices.ContainsFunc(cards, func(card konnektor.Card) bool { return card.ICCSN == answer }) {
		return "", errors.New("is none of the inserted cards")
	}
	return answer, nil
}
