package disk

import (
	"encoding/binary"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// Stamp returns a number that changes when a file is written to or replaced by a copy.
// Unlike the time of modification, tools that copy files do not set it back.
func Stamp(file *os.File) (int64, error) {
	const changeTimeAt = 24 // in FILE_BASIC_INFO
	basic, handle := make([]byte, 40), windows.Handle(file.Fd())
	var info windows.ByHandleFileInformation
	err := windows.GetFileInformationByHandleEx(handle, windows.FileBasicInfo, &basic[0], uint32(len(basic)))
	if err == nil {
		err = windows.GetFileInformationByHandle(handle, &info)
	}
	if err != nil {
		return 0, &fs.PathError{Op: "stat", Path: file.Name(), Err: err}
	}
	// Explorer copies the time of change too, but cannot copy the file's number.
	return int64(binary.LittleEndian.Uint64(basic[changeTimeAt:]) + uint64(info.FileIndexHigh)<<32 + uint64(info.FileIndexLow)), nil
}
