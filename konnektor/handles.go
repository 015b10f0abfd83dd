package konnektor

import (
	"context"
	"time"
)

// sharedHandleLifetime applies where several cards are inserted. Some devices number their handles,
// so after a restart that went unnoticed an old one could name another card. A restart takes minutes.
const sharedHandleLifetime = time.Minute

type cardChoice struct {
	caller Context
	iccsn  string
}

type cachedHandle struct {
	handle  string
	expires time.Time // zero: when the device rejects it
}

func (c *Client) handle(ctx context.Context, choice cardChoice) (string, error) {
	c.mu.Lock()
	cached, ok := c.handles[choice]
	c.mu.Unlock()
	if ok && (cached.expires.IsZero() || time.Now().Before(cached.expires)) {
		return cached.handle, nil
	}
	cards, err := c.Cards(ctx, choice.caller)
	if err != nil {
		return "", err
	}
	card, err := choose(cards, choice.iccsn)
	if err != nil {
		return "", err
	}
	cached = cachedHandle{handle: card.Handle}
	if len(cards) > 1 {
		cached.expires = time.Now().Add(sharedHandleLifetime)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.handles[choice] = cached
	return card.Handle, nil
}

func (c *Client) forgetHandle(choice cardChoice) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.handles, choice)
}
