package disk

import (
	"io/fs"

	"golang.org/x/sys/windows"
)

// Hide keeps a file or folder whose name begins with a dot out of listings, as the dot does on Unix.
func Hide(path string) error {
	name, err := windows.UTF16PtrFromString(path)
	var attributes uint32
	if err == nil {
		attributes, err = windows.GetFileAttributes(name)
	}
	if err == nil {
		err = windows.SetFileAttributes(name, attributes|windows.FILE_ATTRIBUTE_HIDDEN)
	}
	if err != nil {
		return &fs.PathError{Op: "hide", Path: path, Err: err}
	}
	return nil
}
