package collector

import "testing"

func TestRevocationOvertakesASlowPasswordCheck(t *testing.T) {
	var keys keyring
	keys.replace(hashPassword(password))
	given := credentials{username, password}
	checked := keys.current()
	if !checked.admits(password) {
		t.Fatal("the stored password is not known")
	}
	keys.replace("")
	if _, ok := keys.admit(checked, given); ok || keys.current().password != "" {
		t.Errorf("admitted: %v; kept for collecting: %q", ok, keys.current().password)
	}
}
