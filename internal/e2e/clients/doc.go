// Package clients tests the binary with Debian's mail clients.
package clients
