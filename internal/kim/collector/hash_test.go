package collector

import "testing"

func TestOnlyTheRightPasswordMatches(t *testing.T) {
	hash := hashPassword("geheim")
	if !matchesHash(hash, "geheim") || matchesHash(hash, "Geheim") || matchesHash(hash, "") || matchesHash("", "") {
		t.Errorf("wrong answer for %s", hash)
	}
	if hashPassword("geheim") == hash {
		t.Error("two hashes have the same salt")
	}
}
