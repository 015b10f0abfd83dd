package passhash

import "testing"

func TestOnlyTheRightPasswordMatches(t *testing.T) {
	hash := New("geheim")
	if !Matches(hash, "geheim") || Matches(hash, "Geheim") || Matches(hash, "") || Matches("", "") {
		t.Errorf("wrong answer for %s", hash)
	}
	if New("geheim") == hash {
		t.Error("two hashes have the same salt")
	}
}
