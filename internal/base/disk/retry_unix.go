//go:build !windows

package disk

import "os"

func isHeld(error) bool { return false }

func openShared(path string) (*os.File, error) { return os.Open(path) }
