package collector

import (
	"testing"
	"time"

	"eeb-proxy/internal/store"
)

func TestRevocationOvertakesASlowPasswordCheck(t *testing.T) {
	var keys keyring
	keys.start(store.Password{Hash: hashPassword(password), User: username, ConfirmedAt: time.Now()}, Credentials{}, false)
	given := Credentials{username, password}

	checked := keys.current() // A client's login begins to hash.
	if !keys.recognise(keys.current(), given) || !keys.reject(password) {
		t.Fatal("the stored password is not known")
	}
	if keys.recognise(checked, given) {
		t.Error("the rejected password is recognised")
	}
	if _, err := keys.admit(password, day); err == nil {
		t.Error("the rejected password opens the mail")
	}
	if state, own := keys.login(); state != rejected || own != (Credentials{}) {
		t.Errorf("state %v, collecting with %v", state, own)
	}
}
