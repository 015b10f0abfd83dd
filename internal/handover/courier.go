package handover

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"eeb-proxy/internal/base/graceful"
	"eeb-proxy/internal/handover/staging"
	"eeb-proxy/internal/store"
)

// errWithdrawn is how Stage ends a hand-over that must no longer be made.
var errWithdrawn = errors.New("the hand-over is withdrawn")

// destination is where one route ends. Its errors hold no patient data.
type destination interface {
	// Reach reports whether the destination is there. It comes before each round of the other calls.
	Reach() error
	// Stage writes the files durably, and out of the receiver's sight. It may be repeated.
	Stage(name string, files []store.HandoverFile) error
	// Publish shows the staged files in one step. It returns nil if that has
	// already been done, and staging.ErrLost if they must be staged again.
	Publish(name string) error
	// Tidy runs when nothing waits, and removes what staging has left.
	Tidy() error
}

// courier works off the store's queue. Each route has a goroutine, so a folder
// that hangs holds up no other.
//
// A hand-over is queued in the transaction that stores its mail. From there it takes
// two steps, each recorded in the store: its files are staged, hidden, at the
// destination, and then published by a rename. After a kill between the rename and its
// record, the destination can tell that the staged files have left.
type courier struct {
	store  *store.Store
	retry  time.Duration // the pause after a failure
	work   *graceful.Group
	queued []chan struct{} // one for each route
}

// startCourier begins with what waits in the store.
func startCourier(s *store.Store, routes map[store.HandoverRoute]destination, retry time.Duration, log *slog.Logger) *courier {
	c := &courier{store: s, retry: retry, work: graceful.NewGroup()}
	for route, to := range routes {
		queued := make(chan struct{}, 1)
		c.queued = append(c.queued, queued)
		c.work.Go(func() { c.serve(route, to, queued, log.With("practice", route.Practice, "way", route.Way)) })
	}
	return c
}

// Wake says that a hand-over has been queued. It does not wait.
func (c *courier) Wake() {
	for _, queued := range c.queued {
		select {
		case queued <- struct{}{}:
		default:
		}
	}
}

// Shutdown waits for hand-overs in flight until ctx ends. A call to a dead network
// share cannot be cut off, so it is then left behind.
func (c *courier) Shutdown(ctx context.Context) error {
	ended := make(chan error, 1)
	go func() { ended <- c.work.Shutdown(ctx) }()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *courier) serve(route store.HandoverRoute, to destination, queued <-chan struct{}, log *slog.Logger) {
	failing := false
	for {
		err := c.workOff(route, to, log)
		var retry <-chan time.Time
		if err != nil {
			retry = time.After(c.retry)
			if !failing {
				log.Warn("cannot hand over to the practice system; certificates wait until that is possible", "error", err)
			}
		}
		failing = err != nil
		select {
		case <-c.work.Stopping.Done():
			return
		case <-queued:
		case <-retry:
		}
	}
}

// workOff tries all that waits on a route, and returns the last failure.
func (c *courier) workOff(route store.HandoverRoute, to destination, log *slog.Logger) error {
	unreachable := to.Reach()
	failure := unreachable
	waiting, err := c.store.WaitingHandovers()
	if err != nil {
		return err
	}
	for _, h := range waiting {
		if c.work.Stopping.Err() != nil {
			return nil
		}
		if h.HandoverRoute != route {
			continue
		}
		err := unreachable
		if err == nil {
			err = c.advance(&h, to)
		}
		switch {
		case err == nil:
			log.Info("certificate handed over", "name", h.Name)
		case errors.Is(err, errWithdrawn):
			failure = errors.Join(failure, c.record(&h, store.HandoverDone))
		case err.Error() == h.Failure:
			failure = err
		default:
			h.Failure = err.Error()
			failure = errors.Join(err, c.store.UpdateHandover(h))
		}
	}
	if failure != nil {
		return failure
	}
	return to.Tidy()
}

// advance takes a hand-over as far as it can, and leaves h in the state that the store has.
func (c *courier) advance(h *store.WaitingHandover, to destination) error {
	if h.State == store.HandoverQueued {
		files, err := c.store.HandoverFiles(h.Key)
		if err != nil {
			return err
		}
		if err := to.Stage(h.Name, files); err != nil {
			return err
		}
		if err := c.record(h, store.HandoverStaged); err != nil {
			return err
		}
	}
	switch err := to.Publish(h.Name); {
	case errors.Is(err, staging.ErrLost):
		return errors.Join(err, c.record(h, store.HandoverQueued))
	case err != nil:
		return err
	}
	return c.record(h, store.HandoverDone)
}

func (c *courier) record(h *store.WaitingHandover, state store.HandoverState) error {
	next := *h
	next.State, next.Failure = state, ""
	err := c.store.UpdateHandover(next)
	if err == nil {
		*h = next
	}
	return err
}
