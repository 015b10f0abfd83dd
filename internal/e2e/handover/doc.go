// Package handover tests what the binary gives to a practice system.
package handover
