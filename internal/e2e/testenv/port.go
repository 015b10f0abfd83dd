package testenv

import (
	"fmt"
	"math/rand/v2"
	"net"
	"testing"
)

// These ports lie below those that any system hands out by itself.
const firstPort, portCount = 20_000, 10_000

// FreeAddr returns a loopback address that nothing listens on, and that no other
// test, in any process, takes before this one ends.
func FreeAddr(t testing.TB) string {
	t.Helper()
	start := rand.IntN(portCount)
	for i := range portCount {
		addr := fmt.Sprint("127.0.0.1:", firstPort+(start+i)%portCount)
		// Holding the UDP port of the same number is the claim on it.
		claim, err := net.ListenPacket("udp", addr)
		if err != nil {
			continue
		}
		t.Cleanup(func() { claim.Close() })
		if probe, err := net.Listen("tcp", addr); err == nil {
			probe.Close()
			return addr
		}
	}
	t.Fatal("no port is free")
	return ""
}
