// Some devices number their TLS certificates below zero, against RFC 5280 section
// 4.1.2.2. Without this, Go breaks off before it has compared the pin.
//go:debug x509negativeserial=1

package main
