// Package passhash makes the salted, slow hashes by which a login is checked
// while KIM is down.
package passhash

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"strings"
	"sync"

	"golang.org/x/crypto/argon2"
)

// The parameters are OWASP's for Argon2id, and part of the store's format.
const (
	prefix    = "$argon2id$v=19$m=19456,t=2,p=1$"
	memoryKiB = 19456
	passes    = 2
)

// oneAtATime keeps a burst of logins from taking 19 MiB each.
var oneAtATime sync.Mutex

// New hashes a password with a fresh salt.
func New(password string) string {
	salt := make([]byte, 16)
	_, _ = rand.Read(salt) // It never fails.
	return derive(password, salt)
}

// Matches reports whether New made hash from this password.
func Matches(hash, password string) bool {
	encodedSalt, _, found := strings.Cut(strings.TrimPrefix(hash, prefix), "$")
	salt, err := base64.RawStdEncoding.DecodeString(encodedSalt)
	return found && err == nil && subtle.ConstantTimeCompare([]byte(derive(password, salt)), []byte(hash)) == 1
}

func derive(password string, salt []byte) string {
	oneAtATime.Lock()
	defer oneAtATime.Unlock()
	key := argon2.IDKey([]byte(password), salt, passes, memoryKiB, 1, 32)
	return prefix + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key)
}
