package testenv

import "testing"

func TestFreeAddrIsNeverGivenTwice(t *testing.T) {
	given := map[string]bool{}
	for range 500 { // so many that chance alone would repeat one
		addr := FreeAddr(t)
		if given[addr] {
			t.Fatalf("%s was given twice", addr)
		}
		given[addr] = true
	}
}
