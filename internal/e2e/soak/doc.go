// Package soak runs the binary through a practice's days beside a client module and a
// Konnektor that keep failing, with kills in between.
//
// A minute lasts one kim.poll of 100 ms, by which the collector measures its pauses.
// The long form is a week: make soak
package soak
