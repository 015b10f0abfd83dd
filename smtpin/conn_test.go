package smtpin

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

func TestShutdownWaitsForATransferOnlyWhileItMoves(t *testing.T) {
	const pause = closingTimeout - time.Second
	for _, writes := range []int{0, 3} {
		synctest.Test(t, func(t *testing.T) {
			ours, theirs := net.Pipe()
			conn := &clientConn{Conn: ours, phase: inTransaction}
			began := time.Now()
			go func() {
				synctest.Wait() // The first read has its usual deadline.
				conn.closeWhenIdle()
				for range writes {
					time.Sleep(pause)
					_, _ = theirs.Write([]byte("x"))
				}
			}()
			got, err := io.ReadAll(conn)
			if took := time.Since(began); len(got) != writes || !errors.Is(err, os.ErrDeadlineExceeded) || took != time.Duration(writes)*pause+closingTimeout {
				t.Errorf("read %q of %d bytes in %v: %v", got, writes, took, err)
			}
		})
	}
}
