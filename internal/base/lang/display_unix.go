//go:build !windows

package lang

// displayLanguage is empty, since the locale's variables tell it here.
func displayLanguage() string { return "" }
