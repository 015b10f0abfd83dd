package transform_test

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/transform"
)

func TestOneIDAlwaysMeansOneContent(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(*world)
		sameID    bool
	}{
		"midnight passes":    {func(*world) {}, true},
		"the practice moves": {func(w *world) { w.out.Practices[0].Details.HouseNumber = "4" }, false},
		"the version is set": {func(w *world) { w.out.VSDM2 = true }, false},
	} {
		w := newWorld(t)
		w.now = time.Date(2026, 12, 31, 23, 58, 0, 123_456_789, civil.Berlin)
		draft := e2e.Draft(knownPatient)
		first, err := w.out.Request(t.Context(), transform.Draft{Login: smtpLogin, Mail: draft}, func(mail transform.Mail) error {
			return errors.Join(w.send(mail), transform.ErrUnconfirmed)
		})
		if !errors.Is(err, transform.ErrUnconfirmed) {
			t.Fatal(err)
		}
		w.now = w.now.Add(10 * time.Minute)
		c.meanwhile(w)
		second := must(w.submit(draft))
		sameContent := bytes.Equal(signedBundle(w.sent[0].Data), signedBundle(w.sent[1].Data))
		if sameID := first.ID == second.ID; sameID != c.sameID || sameContent != c.sameID || w.lastEntry().RequestID != second.ID {
			t.Errorf("%s: same id: %v, same content: %v", name, sameID, sameContent)
		}
	}
}

// meeting is a directory that keeps its first caller waiting for a second, for at most so long.
type meeting struct {
	transform.Directory
	patience time.Duration
	callers  chan struct{}
	met      atomic.Bool
}

func (m *meeting) Resolve(ctx context.Context, ik, name string) (transform.InsurerMatch, error) {
	select {
	case m.callers <- struct{}{}:
		m.met.Store(true)
	case <-m.callers:
	case <-time.After(m.patience):
	}
	return m.Directory.Resolve(ctx, ik, name)
}

// sendAtOnce reports how many mails went out, and whether the drafts were worked on side by side.
func (w *world) sendAtOnce(patience time.Duration, drafts ...[]byte) (sent int32, sideBySide bool) {
	directory := &meeting{Directory: w.out.Directory, patience: patience, callers: make(chan struct{})}
	w.out.Directory = directory
	var mails atomic.Int32
	var clients sync.WaitGroup
	for _, draft := range drafts {
		clients.Go(func() {
			_, _ = w.out.Request(w.Context(), transform.Draft{Login: smtpLogin, Mail: draft}, func(transform.Mail) error {
				mails.Add(1)
				return nil
			})
		})
	}
	clients.Wait()
	return mails.Load(), directory.met.Load()
}

func TestOneDraftTwiceAtTheSameMomentIsOneRequest(t *testing.T) {
	w, draft := newWorld(t), e2e.Draft(knownPatient)
	if sent, sideBySide := w.sendAtOnce(300*time.Millisecond, draft, draft); sent != 1 || sideBySide || len(must(w.journal.All())) != 1 {
		t.Errorf("%d went out; side by side: %v", sent, sideBySide)
	}
}

func TestOtherDraftsDoNotWaitForEachOther(t *testing.T) {
	for text, want := range map[string]int32{knownPatient: 2, strings.Replace(knownPatient, ": ja", ": nein", 1): 0} {
		other := strings.Replace(text, "Z123456011", "Z123456023", 1)
		if sent, sideBySide := newWorld(t).sendAtOnce(time.Minute, e2e.Draft(text), e2e.Draft(other)); sent != want || !sideBySide {
			t.Errorf("%q: %d went out; side by side: %v", text, sent, sideBySide)
		}
	}
}
