package collector

import "time"

// backoff spaces out the retries of each mail.
type backoff map[string]retry

type retry struct {
	pause time.Duration
	next  time.Time
}

func (b backoff) due(id string) bool   { return !time.Now().Before(b[id].next) }
func (b backoff) tried(id string) bool { return b[id] != retry{} }

// postpone doubles the pause up to longest, but never makes it less than shortest.
func (b backoff) postpone(id string, shortest, longest time.Duration) {
	pause := max(shortest, min(2*b[id].pause, longest))
	b[id] = retry{pause, time.Now().Add(pause)}
}
