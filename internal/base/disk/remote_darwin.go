package disk

import "golang.org/x/sys/unix"

func isRemote(dir string) (bool, error) {
	var volume unix.Statfs_t
	err := unix.Statfs(dir, &volume)
	return err == nil && volume.Flags&unix.MNT_LOCAL == 0, err
}
