//go:build !windows

package disk

import "os"

func removeAll(root string) error { return os.RemoveAll(root) }
