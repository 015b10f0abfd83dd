// Package upgrade opens, with today's binary, a store of each format that has
// been released. The stores in testdata are never written anew.
package upgrade
