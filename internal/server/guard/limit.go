package guard

import (
	"io"
	"net"
	"sync"
	"time"
)

// Limit bounds the open connections of one listener. One too many is sent the
// refusal, if there is one, and closed at once.
func Limit(listener net.Listener, connections int, refusal string, onRefusal func()) net.Listener {
	return &limited{listener, make(chan struct{}, connections), refusal, onRefusal}
}

type limited struct {
	net.Listener
	slots     chan struct{}
	refusal   string
	onRefusal func()
}

func (l *limited) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		select {
		case l.slots <- struct{}{}:
			return &counted{conn, sync.OnceFunc(func() { <-l.slots })}, nil
		default:
			l.onRefusal()
			if conn.SetWriteDeadline(time.Now().Add(time.Second)) == nil {
				_, _ = io.WriteString(conn, l.refusal) // A courtesy; the close says it too.
			}
			conn.Close()
		}
	}
}

type counted struct {
	net.Conn
	release func()
}

func (c *counted) Close() error {
	c.release()
	return c.Conn.Close()
}
