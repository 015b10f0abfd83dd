// Package outside tests what another Go module can do with the top-level packages.
package outside
