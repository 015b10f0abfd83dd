package collector

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"sync"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// stallPatience is how long a download may be silent while other mail or the original port
// waits, and how long it is then put off. Otherwise upstream's own, far longer,
// timeout applies: a client module decrypts the whole mail before it sends any of it.
const stallPatience = 30 * time.Second

var errCut = errors.New("a silent download was put off for other mail")

// download is one try at fetching a mail.
type download struct {
	job
	spool *store.Spool
	err   error
	ended time.Time
	took  time.Duration

	// What came, unless err is set.
	source    store.Source
	transport policy.Transport
	isReport  bool
}

func (d *download) close() {
	if d.spool != nil {
		d.spool.Close()
	}
}

// download fetches a mail into a spool. newMailWaits says that the listing has more of that.
func (r *round) download(j job, newMailWaits bool) *download {
	d := &download{job: j}
	spool, err := r.Store.Spool()
	if err != nil {
		d.err = wrapAs(errStore, err)
		return d
	}
	began, hash := time.Now(), sha256.New()
	sink := &watchedWriter{w: io.MultiWriter(spool, hash), lastWrite: began}
	slowSince := r.health.SlowSince // fetch may set it for a mail that turns out to be large
	err = r.fetch(j.id, sink, newMailWaits)
	d.spool, d.ended, d.took = spool, time.Now(), time.Since(began)
	switch {
	case sink.err != nil:
		d.err = wrapAs(errSession, wrapAs(errStore, sink.err))
	case errors.Is(err, errCut):
		d.err = err
	case err != nil:
		d.err = upstreamFailure(err)
	default:
		d.identify(hash.Sum(nil))
		if spool.Size() < smallMail {
			slowSince = since(d.took > slowDownload, r.health.SlowSince)
		}
	}
	r.health.SlowSince = slowSince
	return d
}

// fetch waits for a mail. Meanwhile it stores the held downloads when their time is up.
func (r *round) fetch(id string, sink *watchedWriter, newMailWaits bool) error {
	ctx, cut := context.WithCancelCause(r.work.Aborted)
	defer cut(nil)
	done := make(chan error, 1)
	go func() { done <- r.session.Fetch(ctx, id, sink) }()

	var holdEnds <-chan time.Time
	if len(r.held) > 0 {
		holdEnds = time.After(holdTime - time.Since(r.held[0].ended))
	}
	for {
		select {
		case err := <-done:
			if err != nil && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			return err
		case <-holdEnds:
			r.storeHeld()
		case <-time.After(time.Second):
			if sink.silence() > slowDownload {
				r.health.SlowSince = since(true, r.health.SlowSince)
				r.saveHealth()
			}
			// The answer to a request that was sent after the listing is another mail than this one.
			_, portWaits := r.waiting()
			othersWait := newMailWaits || portWaits || r.lastRequest().After(r.listedAt)
			if retry := r.retries[id]; othersWait && !retry.wasCut && sink.silence() >= stallPatience {
				retry.wasCut = true
				r.retries[id] = retry
				cut(errCut)
			}
		}
	}
}

func upstreamFailure(err error) error {
	if errors.Is(err, mailbox.ErrMessage) || errors.Is(err, mailbox.ErrTooLarge) {
		return err
	}
	return wrapAs(errSession, err)
}

// watchedWriter tells a silent upstream, and a full disk, from other failures.
type watchedWriter struct {
	w   io.Writer
	err error

	mu        sync.Mutex
	lastWrite time.Time
}

func (w *watchedWriter) Write(p []byte) (n int, err error) {
	n, w.err = w.w.Write(p)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.lastWrite = time.Now()
	return n, w.err
}

func (w *watchedWriter) silence() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	return time.Since(w.lastWrite)
}
