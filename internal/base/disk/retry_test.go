package disk

import (
	"errors"
	"io/fs"
	"testing"
	"testing/synctest"
	"time"
)

func TestRetryEnds(t *testing.T) {
	errHeld := errors.New("held")
	for cause, want := range map[error]time.Duration{errHeld: heldPatience, fs.ErrNotExist: 0} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now() // by the test's own clock
			err := retry(func() error { return cause }, func(err error) bool { return errors.Is(err, errHeld) })
			if waited := time.Since(start); !errors.Is(err, cause) || waited.Truncate(time.Second) != want {
				t.Errorf("%v: got %v after %v", cause, err, waited)
			}
		})
	}
}
