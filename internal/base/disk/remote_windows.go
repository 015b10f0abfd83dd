package disk

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

func isRemote(dir string) (bool, error) {
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		dir = target
	}
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return false, err
	}
	volume := make([]uint16, windows.MAX_LONG_PATH)
	if err := windows.GetVolumePathName(name, &volume[0], uint32(len(volume))); err != nil {
		return false, err
	}
	return windows.GetDriveType(&volume[0]) == windows.DRIVE_REMOTE, nil
}
