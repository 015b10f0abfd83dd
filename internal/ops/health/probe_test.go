package health

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestProbeBoundsCallsAndWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const maxAge = 10 * time.Second
		var calls atomic.Int32
		p := &sharedProbe{start: func(run func(context.Context)) { go run(t.Context()) }, patience: 3 * time.Second}
		p.run = func(context.Context) []Finding {
			time.Sleep([]time.Duration{time.Second, time.Minute, 0}[calls.Add(1)-1])
			return []Finding{{}}
		}
		for i, step := range []struct {
			pause, waits time.Duration
			calls        int32
			current      bool
		}{
			{0, time.Second, 1, true},
			{9 * time.Second, 0, 1, true},
			{time.Second, 3 * time.Second, 2, false}, // The check hangs.
			{30 * time.Second, 0, 2, false},
			{30 * time.Second, 0, 2, true},
			{time.Minute, 0, 3, true},
		} {
			time.Sleep(step.pause)
			began := time.Now()
			p.refresh(maxAge)
			findings, current := p.result(t.Context())
			if waited := time.Since(began); waited != step.waits || calls.Load() != step.calls || current != step.current || len(findings) != 1 {
				t.Errorf("step %d: waited %v, %d calls, current %t, %v", i, waited, calls.Load(), current, findings)
			}
		}
	})
}
