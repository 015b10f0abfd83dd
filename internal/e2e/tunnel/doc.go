// Package tunnel tests the binary against devices whose TLS is unusual, played by
// Debian's stunnel, and the way round them that doctor prints.
package tunnel
