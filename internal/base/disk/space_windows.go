package disk

import (
	"io/fs"

	"golang.org/x/sys/windows"
)

// SpaceAt returns the room on the volume that holds dir.
func SpaceAt(dir string) (space Space, err error) {
	name, err := windows.UTF16PtrFromString(dir + `\`) // a network share must end in one
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &space.Free, &space.Total, nil)
	}
	if err != nil {
		return Space{}, &fs.PathError{Op: "GetDiskFreeSpaceEx", Path: dir, Err: err}
	}
	return space, nil
}
