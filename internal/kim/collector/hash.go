package collector

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"runtime/debug"
	"strings"
	"sync"

	"golang.org/x/crypto/argon2"
)

// The parameters are OWASP's for Argon2id, and part of the store's format.
const (
	hashPrefix    = "$argon2id$v=19$m=19456,t=2,p=1$"
	hashMemoryKiB = 19456
	hashPasses    = 2
)

// oneHashAtATime keeps a burst of logins from taking 19 MiB each.
var oneHashAtATime sync.Mutex

// hashPassword makes the salted, slow hash by which a login is checked while KIM is down.
func hashPassword(password string) string {
	salt := make([]byte, 16)
	_, _ = rand.Read(salt) // It never fails.
	return deriveHash(password, salt)
}

// matchesHash reports whether hashPassword made hash from this password.
func matchesHash(hash, password string) bool {
	encodedSalt, _, found := strings.Cut(strings.TrimPrefix(hash, hashPrefix), "$")
	salt, err := base64.RawStdEncoding.DecodeString(encodedSalt)
	return found && err == nil && subtle.ConstantTimeCompare([]byte(deriveHash(password, salt)), []byte(hash)) == 1
}

func deriveHash(password string, salt []byte) string {
	oneHashAtATime.Lock()
	defer oneHashAtATime.Unlock()
	// The hash is the process's peak of memory. Nothing spare should lie beneath it,
	// and the garbage collector must not take its size for the usual one.
	debug.FreeOSMemory()
	defer debug.FreeOSMemory()
	key := argon2.IDKey([]byte(password), salt, hashPasses, hashMemoryKiB, 1, 32)
	return hashPrefix + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key)
}
