package setup

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
)

var iccsnForm = regexp.MustCompile(`^[0-9]{20}$`)

func (s *session) askCard() (err error) {
	if err := s.askAccessIfDemanded(); err != nil {
		return err
	}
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
		s.leave("No card is chosen, so the only one inserted will sign. With several, set iccsn in %s.", s.File)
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
	if i := slices.IndexFunc(cards, func(card konnektor.Card) bool { return len(cards) == 1 || card.ICCSN == s.practice.ICCSN }); err == nil && i >= 0 {
		return s.readRole(cards[i])
	}
	return err
}

// readRole takes the role and the Telematik-ID from the card. Requests can do without both.
func (s *session) readRole(card konnektor.Card) error {
	links, err := s.connect()
	if err != nil {
		return err
	}
	defer links.Konnektor.Close()
	identity, err := links.CardIdentity(s.ctx, s.practice, card)
	if err != nil {
		s.leave("The card's role could not be read (%v). A psychotherapy practice must set profession_oid in %s.", err, s.File)
		return nil
	}
	role := fhir.ServedRole(identity.Roles)
	if role == "" {
		role = append(identity.Roles, "")[0]
		s.leave("Insurers do not serve the card's role (%s), so expect them to refuse its requests.", cmp.Or(role, word(answerNone)))
	}
	if s.detail("profession_oid", &s.practice.ProfessionOID)(role) != nil {
		s.practice.ProfessionOID = ""
	}
	if checkText(identity.TelematikID) != nil || s.detail("telematik_id", &s.practice.TelematikID)(identity.TelematikID) != nil {
		s.practice.TelematikID = ""
	}
	s.learnPractice(identity.CommonName)
	return nil
}

// connect goes only to a pinned Konnektor, as the calls carry the login.
func (s *session) connect() (*links.Links, error) {
	tlsConfig, err := s.konnektor.tlsConfig(s.access.identity)
	if err != nil {
		return nil, err
	}
	directory := config.VZD{URL: s.vzd.url.String()}
	if s.vzd.reached {
		if directory.TLS.Config, err = s.vzd.tlsConfig(s.access.identity); err != nil {
			return nil, err
		}
	}
	return links.New(&config.Config{
		Environment: s.environment,
		VZD:         directory,
		Konnektor: config.Konnektor{
			URL: s.konnektor.url.String(), Username: s.access.username, Password: s.access.password,
			Link: config.Link{TLS: config.TLS{Config: tlsConfig}},
		},
	}, nil)
}

func (s *session) listCards() ([]konnektor.Card, error) {
	devices, err := s.connect()
	if err != nil {
		return nil, err
	}
	defer devices.Konnektor.Close()
	if err := devices.Trustworthy(s.ctx); err != nil {
		return nil, err
	}
	cards, err := devices.Konnektor.Cards(s.ctx, links.CallerOf(s.practice))
	if err == nil && len(cards) == 0 {
		return nil, lang.Errorf("%w, or not assigned to this Mandant and workplace", konnektor.ErrNoCard)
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
		return lang.Errorf("the Konnektor cannot be asked: add --offline to write the configuration without it")
	}
	return nil
}

func (s *session) changeAccess() error {
	s.withdraw(flagAccess, flagUser, flagPasswordFile, flagCert, flagKey, flagCertPassword)
	return s.askAccess()
}

func (s *session) printCards(cards []konnektor.Card) {
	for i, card := range cards {
		var validity lang.Text
		if !card.Expires.IsZero() {
			validity = lang.T(", valid until %s", civil.Of(card.Expires))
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
		return "", lang.Errorf("the Konnektor gives no ICCSN for that card")
	}
	if !iccsnForm.MatchString(answer) {
		return "", lang.Errorf("must be a number in the list, or an ICCSN of 20 digits")
	}
	if len(cards) > 0 && !slices.ContainsFunc(cards, func(card konnektor.Card) bool { return card.ICCSN == answer }) {
		return "", lang.Errorf("is none of the inserted cards")
	}
	return answer, nil
}
