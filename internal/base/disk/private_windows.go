package disk

import (
	"errors"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"golang.org/x/sys/windows"
)

// openTo names the groups of ordinary users that have access, or "" for none.
func openTo(path string) (string, error) {
	list, err := readAccessList(path)
	return strings.Join(list.crowds(), ", "), err
}

func readAccessList(path string) (accessList, error) {
	descriptor, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	if err != nil {
		return nil, &fs.PathError{Op: "read the access rights of", Path: path, Err: err}
	}
	if descriptor == nil || !keepsRights(path) {
		return nil, nil
	}
	return parseAccessList(descriptor.String()), nil
}

// keepsRights is false on FAT and exFAT, as on many a USB stick: they have no rights to restrict.
func keepsRights(path string) bool {
	name, err := windows.UTF16PtrFromString(path)
	volume, flags := make([]uint16, windows.MAX_LONG_PATH), uint32(0)
	if err == nil {
		err = windows.GetVolumePathName(name, &volume[0], uint32(len(volume)))
	}
	if err == nil {
		err = windows.GetVolumeInformation(&volume[0], nil, 0, nil, nil, &flags, nil, 0)
	}
	return err != nil || flags&windows.FILE_PERSISTENT_ACLS != 0
}

func restrict(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	old, err := readAccessList(path)
	if err != nil {
		return err
	}
	user, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err == nil {
		err = writeAccessList(path, old.restricted(info.IsDir(), user.User.Sid.String(), ownerOf(path)))
	}
	if err != nil {
		return &fs.PathError{Op: "restrict the access rights of", Path: path, Err: err}
	}
	return nil
}

// ownerOf returns a trustee, or "". A file server knows this user by another SID
// than this machine does, and makes that one the owner of a new folder.
func ownerOf(path string) string {
	descriptor, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.OWNER_SECURITY_INFORMATION)
	if err != nil || descriptor == nil {
		return ""
	}
	return strings.TrimPrefix(ownerForm.FindString(descriptor.String()), "O:")
}

var ownerForm = regexp.MustCompile(`^O:(S-[0-9-]+|[A-Z]{2})`)

// writeAccessList cuts path off from its parent's rights, and passes the new ones down.
func writeAccessList(path string, list accessList) error {
	descriptor, err := windows.SecurityDescriptorFromString(list.String())
	if err != nil {
		return err
	}
	entries, _, err := descriptor.DACL()
	if err != nil {
		return err
	}
	const what = windows.DACL_SECURITY_INFORMATION | windows.PROTECTED_DACL_SECURITY_INFORMATION
	if err := windows.SetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, what, nil, nil, entries, nil); err != nil {
		return err
	}
	if who, err := openTo(path); err != nil || who == "" {
		return err
	}
	// The parent's rights were merged in after all. This call takes the list as it is.
	handle, err := windows.CreateFile(windows.StringToUTF16Ptr(path), windows.READ_CONTROL|windows.WRITE_DAC, shareAll,
		nil, windows.OPEN_EXISTING, windows.FILE_FLAG_BACKUP_SEMANTICS, 0)
	if err != nil {
		return err
	}
	return errors.Join(windows.SetKernelObjectSecurity(handle, what, descriptor), windows.CloseHandle(handle))
}
