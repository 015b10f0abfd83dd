package konnektor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"
)

var practiceCardTypes = []string{"SMC-B", "HSM-B", "SM-B"}

// A Card is a practice card in a terminal.
type Card struct {
	Handle  string // changes whenever the card is inserted
	Type    string // SMC-B, HSM-B or SM-B
	ICCSN   string // the 20-digit serial number
	Holder  string
	Expires time.Time // the start of its certificate's last day, in UTC; zero if the device does not say
}

// A PinStatus says whether a card is unlocked.
type PinStatus string

// A card signs if its PIN is verified or disabled.
const (
	PinVerified   PinStatus = "VERIFIED"
	PinVerifiable PinStatus = "VERIFIABLE" // locked until someone enters the PIN
	PinBlocked    PinStatus = "BLOCKED"
	PinTransport  PinStatus = "TRANSPORT_PIN"
	PinEmpty      PinStatus = "EMPTY_PIN"
	PinDisabled   PinStatus = "DISABLED"
)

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
	var inserted []string
	for _, card := range cards {
		if iccsn == "" && len(cards) == 1 || iccsn != "" && card.ICCSN == iccsn {
			return card, nil
		}
		inserted = append(inserted, card.ICCSN)
	}
	switch {
	case len(cards) == 0:
		return Card{}, ErrNoCard
	case iccsn == "":
		return Card{}, fmt.Errorf("%w: choose one of ICCSN %s", ErrSeveralCards, strings.Join(inserted, ", "))
	}
	return Card{}, fmt.Errorf("%w: want ICCSN %s, found %s", ErrNoCard, iccsn, strings.Join(inserted, ", "))
}

// PinStatus asks whether the card is unlocked for this caller. It prompts for nothing.
func (c *Client) PinStatus(ctx context.Context, caller Context, card Card) (PinStatus, error) {
	to, err := c.endpoint(ctx, cardService)
	if err != nil {
		return "", err
	}
	request := node("GetPinStatus", caller.element(), leaf("conn:CardHandle", card.Handle), leaf("cardcmn:PinTyp", "PIN.SMC"))
	var status PinStatus
	err = c.call(ctx, to, request, func(response *etree.Element) error {
		if status = PinStatus(text(response, "PinStatus")); status == "" {
			return missing(request.Tag, "PIN status", response)
		}
		return nil
	})
	return status, err
}
