// Package roundtrip tests the built binary from draft to annotated answer.
package roundtrip
