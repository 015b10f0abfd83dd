package konnektor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"
)

var (
	practiceCardTypes         = []string{"SMC-B", "HSM-B", "SM-B"}
	firstWithCertificateCrypt = version{6, 0, 1}
)

// A Card is a practice card in a terminal.
type Card struct {
	Handle  string // changes whenever the card is inserted
	Type    string // SMC-B, HSM-B or SM-B
	ICCSN   string // the 20-digit serial number
	Holder  string
	Expires time.Time // the start of its certificate's last day, in UTC; zero if the device does not say
}

// An OtherCardError says that practice cards are inserted, but not the one asked for,
// as after a change of cards. It wraps [ErrNoCard].
type OtherCardError struct {
	Want  string // ICCSN
	Found []Card
}

func (e *OtherCardError) Error() string {
	return fmt.Sprintf("konnektor: another practice card is inserted: want ICCSN %s, found %s", e.Want, serialNumbers(e.Found))
}

func (e *OtherCardError) Unwrap() error { return ErrNoCard }

func serialNumbers(cards []Card) string {
	var numbers []string
	for _, card := range cards {
		numbers = append(numbers, card.ICCSN)
	}
	return strings.Join(numbers, ", ")
}

// Cards lists the practice cards that the caller may use.
func (c *Client) Cards(ctx context.Context, caller Context) ([]Card, error) {
	to, err := c.endpoint(ctx, eventService)
	if err != nil {
		return nil, err
	}
	// The request's own filter takes only one of the three types.
	var cards []Card
	err = c.call(ctx, to, node("GetCards", caller.element()), func(response *etree.Element) error {
		for _, element := range children(response, "Cards", "Card") {
			if slices.Contains(practiceCardTypes, text(element, "CardType")) {
				cards = append(cards, readCard(element))
			}
		}
		return nil
	})
	return cards, err
}

func readCard(element *etree.Element) Card {
	date := text(element, "CertificateExpirationDate") // an xs:date, so a zone may follow
	expires, _ := time.Parse(time.DateOnly, date[:min(len(date), len(time.DateOnly))])
	return Card{
		Handle:  text(element, "CardHandle"),
		Type:    text(element, "CardType"),
		ICCSN:   text(element, "Iccsn"),
		Holder:  text(element, "CardHolderName"),
		Expires: expires,
	}
}

// FindCard returns the practice card with the ICCSN, or the only one if iccsn is empty.
// Failing that, the error wraps [ErrNoCard] or [ErrSeveralCards] and lists what is inserted.
func (c *Client) FindCard(ctx context.Context, caller Context, iccsn string) (Card, error) {
	cards, err := c.Cards(ctx, caller)
	if err != nil {
		return Card{}, err
	}
	return choose(cards, iccsn)
}

func choose(cards []Card, iccsn string) (Card, error) {
	iccsn = strings.Join(strings.Fields(iccsn), "") // it is printed on the card in groups
	for _, card := range cards {
		if iccsn == "" && len(cards) == 1 || iccsn != "" && card.ICCSN == iccsn {
			return card, nil
		}
	}
	switch {
	case len(cards) == 0:
		return Card{}, ErrNoCard
	case iccsn == "":
		return Card{}, fmt.Errorf("%w: choose one of ICCSN %s", ErrSeveralCards, serialNumbers(cards))
	}
	return Card{}, &OtherCardError{Want: iccsn, Found: cards}
}

// CardCertificate returns the X.509 certificate that the card signs with, as DER. It holds the Telematik-ID
// and the role, and usually a brainpool key, which crypto/x509 refuses. Reading it needs no PIN.
func (c *Client) CardCertificate(ctx context.Context, caller Context, card Card) (der []byte, err error) {
	to, err := c.endpoint(ctx, certificateService)
	if err != nil {
		return nil, err
	}
	read := func(crypt *etree.Element) error {
		request := node("ReadCardCertificate",
			leaf("conn:CardHandle", card.Handle), caller.element(), node("CertRefList", leaf("CertRef", "C.SIG")), crypt)
		return c.call(ctx, to, request, func(response *etree.Element) (err error) {
			if der, err = binary(response, "X509DataInfoList", "X509DataInfo", "X509Data", "X509Certificate"); err == nil && len(der) == 0 {
				return missing(request.Tag, "certificate", response)
			}
			return err
		})
	}
	// Without Crypt a device may look for the RSA certificate, which new cards may lack.
	if to.version.atLeast(firstWithCertificateCrypt) {
		if err := read(leaf("Crypt", "ECC")); !isAnyFault(err) {
			return der, err
		}
	}
	err = read(nil)
	return der, err
}
