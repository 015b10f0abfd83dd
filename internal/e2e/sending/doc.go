// Package sending tests what the binary does when a request cannot be signed or
// sent: a locked or replaced card, a renewed device certificate, a wrong clock.
package sending
