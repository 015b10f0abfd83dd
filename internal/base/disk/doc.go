// Package disk holds the ways of reading and writing files that several
// packages share.
package disk
