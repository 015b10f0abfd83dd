package disk

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// remoteTypes go by name, because statfs gives one number for all of FUSE, local or not.
var remoteTypes = []string{
	"nfs", "nfs4", "cifs", "smb3", "smbfs", "9p", "afs", "ceph", "coda", "lustre", "ncpfs", "vboxsf", "virtiofs", "davfs",
	"fuse.sshfs", "fuse.glusterfs", "fuse.ceph-fuse", "fuse.rclone", "fuse.s3fs", "fuse.gvfsd-fuse", "fuse.vmhgfs-fuse",
}

func isRemote(dir string) (bool, error) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return false, err
	}
	mounts, err := os.ReadFile("/proc/self/mounts")
	return slices.Contains(remoteTypes, mountType(string(mounts), dir)), err
}

// mountType returns the type of the last of the innermost mounts that hold dir.
func mountType(mounts, dir string) (kind string) {
	unescape, longest := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`), 0
	for line := range strings.Lines(mounts) {
		if fields := strings.Fields(line); len(fields) >= 3 {
			point := strings.TrimSuffix(unescape.Replace(fields[1]), "/") + "/"
			if strings.HasPrefix(dir+"/", point) && len(point) >= longest {
				kind, longest = fields[2], len(point)
			}
		}
	}
	return kind
}
