package konnektor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/beevik/etree"
)

const (
	opVerifyPin = "VerifyPin"
	// pinTimeout outlasts the card terminal's own wait for the PIN.
	pinTimeout = 3 * time.Minute
)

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

// PinStatus asks whether the card is unlocked for this caller. It prompts for nothing.
func (c *Client) PinStatus(ctx context.Context, caller Context, card Card) (status PinStatus, err error) {
	const operation = "GetPinStatus"
	err = c.callPin(ctx, operation, caller, card, func(response *etree.Element) error {
		if status = PinStatus(text(response, "PinStatus")); status == "" {
			return missing(operation, "PIN status", response)
		}
		return nil
	})
	return status, err
}

// VerifyPin has the card terminal ask for the card's PIN, and waits up to three minutes for someone to enter it.
// It returns nil once the card is unlocked. A wrong PIN has [CausePinLocked], and the last wrong one [CausePinBlocked].
func (c *Client) VerifyPin(ctx context.Context, caller Context, card Card) error {
	return c.callPin(ctx, opVerifyPin, caller, card, func(response *etree.Element) error {
		switch text(response, "PinResult") {
		case "OK":
			return nil
		case "REJECTED":
			if tries := text(response, "LeftTries"); tries != "" {
				return &causedError{CausePinLocked, fmt.Errorf("the PIN was wrong; tries left: %s", tries)}
			}
			return &causedError{CausePinLocked, errors.New("the PIN was wrong")}
		case "WASBLOCKED", "NOWBLOCKED":
			return &causedError{CausePinBlocked, errors.New("the PIN is blocked")}
		case "TRANSPORT_PIN":
			return &causedError{CausePinBlocked, errors.New("the card still has its transport PIN")}
		}
		return missing(opVerifyPin, "known result", response)
	})
}

func (c *Client) callPin(ctx context.Context, operation string, caller Context, card Card, read func(*etree.Element) error) error {
	to, err := c.endpoint(ctx, cardService)
	if err != nil {
		return err
	}
	return c.call(ctx, to, node(operation, caller.element(), leaf("conn:CardHandle", card.Handle), leaf("cardcmn:PinTyp", "PIN.SMC")), read)
}
