package collector

import "time"

// backoff spaces out the retries of each mail.
type backoff[K comparable] map[K]retry

type retry struct {
	pause  time.Duration // zero until a try has failed
	next   time.Time
	wasCut bool // a download was cut off for other mail
}

func (b backoff[K]) due(key K) bool { return !time.Now().Before(b[key].next) }

// postpone doubles the pause up to longest, but never makes it less than shortest.
func (b backoff[K]) postpone(key K, shortest, longest time.Duration) {
	r := b[key]
	r.pause = max(shortest, min(2*r.pause, longest))
	r.next = time.Now().Add(r.pause)
	b[key] = r
}

// retryIn sets the next try, and leaves the pause as it is.
func (b backoff[K]) retryIn(key K, wait time.Duration) {
	r := b[key]
	r.next = time.Now().Add(wait)
	b[key] = r
}
