package disk

import "testing"

func TestMountType(t *testing.T) {
	const mounts = `/dev/sda1 / ext4 rw 0 0
systemd-1 /mnt/Praxis\040NAS autofs rw 0 0
//nas/praxis /mnt/Praxis\040NAS cifs rw 0 0
/dev/sdb1 /mnt/Praxis\040NAS/usb exfat rw 0 0
`
	for dir, want := range map[string]string{
		"/": "ext4", "/mnt/Praxis NAS": "cifs", "/mnt/Praxis NAS/data": "cifs", "/mnt/Praxis NAS2": "ext4", "/mnt/Praxis NAS/usb/data": "exfat",
	} {
		if got := mountType(mounts, dir); got != want {
			t.Errorf("%s: got %q, want %q", dir, got, want)
		}
	}
}
