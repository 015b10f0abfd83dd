package eeb

import "testing"

func TestKVNR(t *testing.T) {
	for number, want := range map[string]bool{
		"T029653290": true, "A819745621": true, "A123456780": true, "X587241858": true,
		"T029653291": false, "A123456789": false, "t029653290": false, "T02965329": false, "T029653290\n": false, "": false,
	} {
		if ValidKVNR(number) != want {
			t.Errorf("ValidKVNR(%q) = %v", number, !want)
		}
	}
}

func TestIK(t *testing.T) {
	for number, want := range map[string]bool{
		"101575519": true, "105830016": true, "109999994": true,
		"101577501": false, "109999999": false, "12345678": false, "": false,
	} {
		if ValidIK(number) != want {
			t.Errorf("ValidIK(%q) = %v", number, !want)
		}
	}
}
