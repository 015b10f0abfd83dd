package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/store"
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
	defer devices.Close()
	if s, err := store.OpenReadOnly(string(c.DataDir)); err == nil { // It may know the Telematik-ID of a card that was exchanged.
		defer s.Close()
		_ = devices.Memory.Recall(s)
	}
	var failures []error
	for _, p := range c.Practices {
		err := unlock(ctx, devices, p, out)
		if ctx.Err() != nil {
			return lang.Errorf("unlock: interrupted")
		}
		if err != nil {
			f := health.KonnektorFailure(ctx, devices, err)
			failures = append(failures, lang.Errorf("%s: %s\n  -> %s", p.Name, f.Detail().Map(oneLine), f.Remedy.Map(oneLine)))
		}
	}
	return errors.Join(failures...)
}

func unlock(ctx context.Context, devices *links.Links, p config.Practice, out io.Writer) error {
	card, needsPin, err := devices.LockedCard(ctx, p)
	if needsPin {
		fmt.Fprintln(out, lang.Sprintf("%s: enter the PIN of card %s at the card terminal now.", p.Name, oneLine(card.ICCSN)))
		err = devices.Konnektor.VerifyPin(ctx, links.CallerOf(p), card)
	}
	if err == nil {
		fmt.Fprintln(out, lang.Sprintf("%s: card %s is unlocked.", p.Name, oneLine(card.ICCSN)))
	}
	return err
}
