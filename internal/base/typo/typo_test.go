package typo

import "testing"

func TestDistance(t *testing.T) {
	for typed, want := range map[string]int{"kasse": 0, "kase": 1, "kassse": 1, "kasze": 1, "ksase": 1, "ksaes": 2, "": 5} {
		if got, back := Distance(typed, "kasse"), Distance("kasse", typed); got != want || back != want {
			t.Errorf("%q is %d away and %d back, want %d", typed, got, back, want)
		}
	}
}
