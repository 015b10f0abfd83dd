package tlsconf

import (
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"

	"eeb-proxy/internal/base/lang"
)

var (
	// Certificate dialogs add no-break spaces and invisible direction marks to what is copied from them.
	fingerprintSeparators = regexp.MustCompile(`[\s\pZ\p{Cf}\p{Pd}:=]`)
	fingerprintLabel      = regexp.MustCompile(`^(sha2?256)?(fingerprint|fingerabdruck)?(0x)?`)
)

// Fingerprint returns a certificate's SHA-256 fingerprint as browsers and OpenSSL show it: AB:CD:...
func Fingerprint(der []byte) string {
	return strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(der)), " ", ":")
}

// ParseFingerprint reads a SHA-256 fingerprint in either case, with or without separators and a label such as "sha256:".
func ParseFingerprint(text string) ([sha256.Size]byte, error) {
	digits := fingerprintSeparators.ReplaceAllString(strings.ToLower(text), "")
	sum, err := hex.DecodeString(fingerprintLabel.ReplaceAllString(digits, ""))
	switch {
	case err == nil && len(sum) == sha256.Size:
		return [sha256.Size]byte(sum), nil
	case err == nil && len(sum) == sha1.Size:
		return [sha256.Size]byte{}, lang.Errorf("fingerprint %q is SHA-1: use the SHA-256 one, of 64 hex digits", text)
	}
	return [sha256.Size]byte{}, lang.Errorf("fingerprint %q is not a SHA-256 value of 64 hex digits", text)
}
