package disk

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

const shareAll = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE

// isHeld includes a denial of access, which is what replacing an open file gives, and
// renaming the folder around one. A folder is not empty while a removed file in it is open.
func isHeld(err error) bool {
	errno, _ := errors.AsType[windows.Errno](err)
	return errno == windows.ERROR_SHARING_VIOLATION || errno == windows.ERROR_LOCK_VIOLATION ||
		errno == windows.ERROR_ACCESS_DENIED || errno == windows.ERROR_DIR_NOT_EMPTY
}

func openShared(path string) (*os.File, error) {
	name, err := windows.UTF16FromString(path)
	if err != nil || len(name) > windows.MAX_PATH {
		return os.Open(path) // which words the error, and knows how to name a long path
	}
	handle, err := windows.CreateFile(&name[0], windows.GENERIC_READ, shareAll, nil, windows.OPEN_EXISTING, windows.FILE_FLAG_BACKUP_SEMANTICS, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return os.NewFile(uintptr(handle), path), nil
}
