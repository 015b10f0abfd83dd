package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"

	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/konnektor"
)

// Unlock has the card terminal ask for the PIN of each practice's card that is
// locked. Its error names each card that stays locked, with the remedy.
func Unlock(ctx context.Context, file string, out io.Writer) error {
	c, err := config.Load(file, config.Everything)
	if err != nil {
		return err
	}
	devices, err := links.New(c, nil)
	if err != nil {
		return err
	}
	defer devices.Konnektor.Close()
	d := doctor{config: c, links: devices}
	var failures []error
	for _, p := range c.Practices {
		err := d.unlock(ctx, p, out)
		if ctx.Err() != nil {
			return errors.New("unlock: interrupted")
		}
		if err != nil {
			check := d.cardFailure(ctx, p, err)
			failures = append(failures, fmt.Errorf("%s: %s\n  -> %s", p.Name, oneLine(check.Detail), oneLine(check.Remedy)))
		}
	}
	return errors.Join(failures...)
}

func (d doctor) unlock(ctx context.Context, p config.Practice, out io.Writer) error {
	card, needsPin, err := d.links.LockedCard(ctx, p)
	if needsPin {
		fmt.Fprintf(out, "%s: enter the PIN of card %s at the card terminal now.\n", p.Name, oneLine(card.ICCSN))
		err = d.links.Konnektor.VerifyPin(ctx, links.CallerOf(p), card)
	}
	if needsPin && konnektor.CauseOf(err) == konnektor.CauseBusy {
		return fmt.Errorf("%w (if the terminal is already asking for the PIN, enter it)", err)
	}
	if err == nil {
		fmt.Fprintf(out, "%s: card %s is unlocked.\n", p.Name, oneLine(card.ICCSN))
	}
	return err
}
