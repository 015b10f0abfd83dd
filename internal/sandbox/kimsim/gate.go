package kimsim

import (
	"net"
	"sync"
)

// gate is a listener that can drop its connections and yet keep its port.
type gate struct {
	net.Listener

	mu    sync.Mutex
	down  bool
	conns map[net.Conn]bool
}

func openGate(addr string) (*gate, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, err
	}
	return &gate{Listener: listener, conns: map[net.Conn]bool{}}, nil
}

func (g *gate) Accept() (net.Conn, error) {
	for {
		conn, err := g.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if g.admit(conn) {
			return &gatedConn{conn, g}, nil
		}
		_ = conn.Close()
	}
}

func (g *gate) admit(conn net.Conn) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.down {
		g.conns[conn] = true
	}
	return !g.down
}

func (g *gate) setDown(down bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.down = down; down {
		for conn := range g.conns {
			_ = conn.Close()
		}
	}
}

type gatedConn struct {
	net.Conn
	gate *gate
}

func (c *gatedConn) Close() error {
	c.gate.mu.Lock()
	defer c.gate.mu.Unlock()
	delete(c.gate.conns, c.Conn)
	return c.Conn.Close()
}
