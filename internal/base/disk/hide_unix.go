//go:build !windows

package disk

// Hide keeps a file or folder whose name begins with a dot out of listings. Here the dot does that.
func Hide(string) error { return nil }
