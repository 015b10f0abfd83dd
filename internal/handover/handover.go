// Package handover gives valid certificates to the practice system, each exactly once.
//
// A hand-over is queued in the transaction that stores its mail. From there it takes
// two steps, each recorded in the store: its files are staged, hidden, at the
// destination, and then published by a rename. After a kill between the rename and its
// record, the destination can tell that the staged files have left.
package handover

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"eeb-proxy/internal/base/graceful"
	"eeb-proxy/internal/store"
)

// ErrNotStaged means that staged files were lost before they were published.
var ErrNotStaged = errors.New("the prepared files are gone")

// Destination is where one route ends. Its errors hold no patient data.
type Destination interface {
	// Reach reports whether the destination is there. It comes before each round of the other calls.
	Reach() error
	// Stage writes the files durably, and out of the receiver's sight. It may be repeated.
	Stage(name string, files []store.HandoverFile) error
	// Publish shows the staged files in one step. It returns nil if that has
	// already been done, and ErrNotStaged if they must be staged again.
	Publish(name string) error
	// Tidy runs when nothing waits, and removes what staging has left.
	Tidy() error
}

// Options configure a Courier.
type Options struct {
	Store  *store.Store
	Routes map[store.HandoverRoute]Destination
	Retry  time.Duration // the pause after a failure
	Logger *slog.Logger
}

// Courier works off the store's queue. Each route has a goroutine, so a folder
// that hangs holds up no other.
type Courier struct {
	Options
	work   *graceful.Group
	queued []chan struct{} // one for each route
}

// Start begins with what waits in the store.
func Start(opts Options) *Courier {
	c := &Courier{Options: opts, work: graceful.NewGroup()}
	for route, destination := range c.Routes {
		queued := make(chan struct{}, 1)
		c.queued = append(c.queued, queued)
		c.work.Go(func() { c.serve(route, destination, queued) })
	}
	return c
}

// Wake says that a hand-over has been queued. It does not wait.
func (c *Courier) Wake() {
	for _, queued := range c.queued {
		select {
		case queued <- struct{}{}:
		default:
		}
	}
}

// Go runs other work on the receiver's folders, which may hang as a hand-over does.
// Its context ends when Shutdown begins.
func (c *Courier) Go(work func(context.Context)) { c.work.Go(func() { work(c.work.Stopping) }) }

// Shutdown waits for hand-overs in flight until ctx ends. A call to a dead network
// share cannot be cut off, so it is then left behind.
func (c *Courier) Shutdown(ctx context.Context) error {
	ended := make(chan error, 1)
	go func() { ended <- c.work.Shutdown(ctx) }()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *Courier) serve(route store.HandoverRoute, to Destination, queued <-chan struct{}) {
	log := c.Logger.With("practice", route.Practice, "way", route.Way)
	failing := false
	for {
		err := c.workOff(route, to, log)
		var retry <-chan time.Time
		if err != nil {
			retry = time.After(c.Retry)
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
func (c *Courier) workOff(route store.HandoverRoute, to Destination, log *slog.Logger) error {
	unreachable := to.Reach()
	failure := unreachable
	waiting, err := c.Store.WaitingHandovers()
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
		case err.Error() == h.Failure:
			failure = err
		default:
			h.Failure = err.Error()
			failure = errors.Join(err, c.Store.UpdateHandover(h))
		}
	}
	if failure != nil {
		return failure
	}
	return to.Tidy()
}

// advance takes a hand-over as far as it can, and leaves h in the state that the store has.
func (c *Courier) advance(h *store.WaitingHandover, to Destination) error {
	if h.State == store.HandoverQueued {
		files, err := c.Store.HandoverFiles(h.Key)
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
	case errors.Is(err, ErrNotStaged):
		return errors.Join(err, c.record(h, store.HandoverQueued))
	case err != nil:
		return err
	}
	return c.record(h, store.HandoverDone)
}

func (c *Courier) record(h *store.WaitingHandover, state store.HandoverState) error {
	next := *h
	next.State, next.Failure = state, ""
	err := c.Store.UpdateHandover(next)
	if err == nil {
		*h = next
	}
	return err
}
