package guard

import (
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func client(n byte) net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, n), Port: 1000} }

func wrong() bool { return true }
func right() bool { return false }

func TestGuessingIsThrottledEvenInParallel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		var tried atomic.Int32
		var guessers sync.WaitGroup
		for range 100 {
			guessers.Go(func() {
				_ = throttle.Try(client(1), "a", func() bool { time.Sleep(time.Millisecond); tried.Add(1); return true })
			})
		}
		guessers.Wait()
		if tried.Load() != failuresPerAccount {
			t.Errorf("%d guesses were tried", tried.Load())
		}
		if err := throttle.Try(client(1), "a", right); !errors.Is(err, ErrThrottled) {
			t.Errorf("the guesser got %v", err)
		}
		if err := errors.Join(throttle.Try(client(2), "a", right), throttle.Try(client(1), "b", right)); err != nil {
			t.Errorf("a bystander got %v", err)
		}
		time.Sleep(failureCost)
		if err := throttle.Try(client(1), "a", right); err != nil {
			t.Errorf("after a pause: %v", err)
		}
	})
}

func TestOneHostCannotTryEveryAccount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		for i := range failuresPerHost + 1 {
			if err := throttle.Try(client(1), fmt.Sprint(i), wrong); (err != nil) != (i == failuresPerHost) {
				t.Fatalf("guess %d: %v", i, err)
			}
		}
	})
}

func TestOneConnectionTooManyIsTurnedAway(t *testing.T) {
	plain, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	listener := Limit(plain, 1, "busy", func() {})
	defer listener.Close()
	accepted := make(chan net.Conn)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			accepted <- conn
		}
	}()
	dial := func() net.Conn {
		conn, err := net.Dial("tcp", plain.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		return conn
	}
	dial()
	first := <-accepted
	if got, _ := io.ReadAll(dial()); string(got) != "busy" {
		t.Errorf("the second client read %q", got)
	}
	first.Close()
	dial()
	(<-accepted).Close()
}

func TestNilThrottleLimitsNothing(t *testing.T) {
	var throttle *Throttle
	tried := 0
	for range 2 * failuresPerHost {
		if err := throttle.Try(client(1), "a", func() bool { tried++; return true }); err != nil {
			t.Fatal(err)
		}
	}
	if tried != 2*failuresPerHost {
		t.Errorf("%d logins were tried", tried)
	}
}
