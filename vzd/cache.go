package vzd

import (
	"slices"
	"sync"
	"time"
)

// maxCached is ten times the number of statutory insurers.
const maxCached = 1000

// cache remembers found insurers for a while.
type cache struct {
	ttl time.Duration

	mu    sync.Mutex
	items map[string]cached
}

type cached struct {
	insurer Insurer
	// stored is wall-clock time: the monotonic clock stands still while a
	// computer sleeps.
	stored time.Time
}

func newCache(ttl time.Duration) *cache {
	return &cache{ttl: ttl, items: map[string]cached{}}
}

func (c *cache) get(key string, now time.Time) (Insurer, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	item, ok := c.items[key]
	if age := now.Sub(item.stored); !ok || age < 0 || age >= c.ttl {
		return Insurer{}, false
	}
	return clone(item.insurer), true
}

func (c *cache) put(key string, insurer Insurer, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.items) >= maxCached {
		clear(c.items) // rare, and costs one search per insurer
	}
	c.items[key] = cached{clone(insurer), now.Round(0)}
	time.AfterFunc(c.ttl, func() { c.forget(key, now) })
}

// forget drops what was stored at that time, as an old result may not even be kept unused.
func (c *cache) forget(key string, stored time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.items[key].stored.Equal(stored) {
		delete(c.items, key)
	}
}

func clone(in Insurer) Insurer {
	in.IKs, in.Addresses = slices.Clone(in.IKs), slices.Clone(in.Addresses)
	return in
}
