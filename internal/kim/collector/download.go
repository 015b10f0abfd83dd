package collector

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/store"
)

// stallPatience is how long a download may be silent while a patient waits for
// other mail. Otherwise upstream's own, far longer, timeout applies.
const stallPatience = 20 * time.Second

var errStalled = errors.New("a silent download was put off for an awaited answer")

func (m *account) download(session mailbox.Mailbox, id string, spool *store.Spool) (digest, error) {
	ctx, cancel := context.WithCancelCause(m.work.Aborted)
	defer cancel(nil)
	hash := sha256.New()
	sink := &watchedWriter{w: io.MultiWriter(spool, hash)}
	go m.cutWhenStalled(ctx, cancel, sink)
	switch err := session.Fetch(ctx, id, sink); {
	case sink.err != nil:
		return digest{}, wrapAs(errSession, wrapAs(errStore, sink.err))
	case err != nil:
		return digest{}, upstreamFailure(errors.Join(err, context.Cause(ctx)))
	}
	return digestOf(hash.Sum(nil), spool), nil
}

func (m *account) cutWhenStalled(ctx context.Context, cut context.CancelCauseFunc, sink *watchedWriter) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(stallPatience):
			if !sink.written.Swap(false) && m.isAwaited(m.login.Address) {
				cut(errStalled)
			}
		}
	}
}

// watchedWriter tells a silent upstream, and a full disk, from other failures.
type watchedWriter struct {
	w       io.Writer
	written atomic.Bool
	err     error
}

func (w *watchedWriter) Write(p []byte) (n int, err error) {
	w.written.Store(true)
	n, w.err = w.w.Write(p)
	return n, w.err
}
