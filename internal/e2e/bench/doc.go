// Package bench measures the built binary. docs/performance.md has the figures.
package bench
