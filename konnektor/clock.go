package konnektor

import (
	"net/http"
	"sync"
	"time"
)

// deviceClock follows the Konnektor's clock, which the health network sets.
type deviceClock struct {
	mu       sync.Mutex
	said     time.Time // by the device
	heardAt  time.Time // by us, with the monotonic clock
	fromHTTP bool
}

// ClockOffset returns how far this machine's clock is ahead of the Konnektor's, to about a second.
// It makes no call, and rests on the latest response: its HTTP Date, or for a device that sends none,
// the time in a signature or verification. Setting this machine's clock shows at once.
func (c *Client) ClockOffset() (offset time.Duration, known bool) {
	c.clock.mu.Lock()
	defer c.clock.mu.Unlock()
	if c.clock.said.IsZero() {
		return 0, false
	}
	return time.Since(c.clock.said) - time.Since(c.clock.heardAt), true
}

func (d *deviceClock) noteHeader(header http.Header) {
	said, err := http.ParseTime(header.Get("Date"))
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.fromHTTP = err == nil; d.fromHTTP {
		d.said, d.heardAt = said, time.Now()
	}
}

// noteTimestamp calls read only where the response had no Date. A zero time is ignored.
func (d *deviceClock) noteTimestamp(read func() time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.fromHTTP {
		return
	}
	if said := read(); !said.IsZero() {
		d.said, d.heardAt = said, time.Now()
	}
}
