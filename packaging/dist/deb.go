package main

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"slices"
	"strings"
)

// debianPackage writes the format of deb(5).
func (r release) debianPackage(arch string, binary file, docs []file, linux map[string]file) (file, error) {
	installed := slices.Concat(
		under("usr/bin", binary),
		under("usr/lib/systemd/system", linux["eeb-proxy.service"]),
		under("usr/share/doc/eeb-proxy", docs...),
	)
	sums, size := file{name: "md5sums"}, 0
	for _, f := range installed {
		sums.data = fmt.Appendf(sums.data, "%x  %s\n", md5.Sum(f.data), f.name)
		size += len(f.data)
	}
	fill := strings.NewReplacer("@VERSION@", r.version, "@ARCH@", arch, "@KIB@", fmt.Sprint(size/1024+1))
	fields := file{name: "control", data: []byte(fill.Replace(string(linux["control"].data)))}

	control, err := tarball(under(".", fields, sums, linux["postinst"], linux["prerm"], linux["postrm"]), r.date)
	if err != nil {
		return file{}, err
	}
	data, err := tarball(under(".", installed...), r.date)
	if err != nil {
		return file{}, err
	}
	deb := bytes.NewBufferString("!<arch>\n")
	for _, member := range []file{
		{name: "debian-binary", data: []byte("2.0\n")},
		{name: "control.tar.gz", data: control},
		{name: "data.tar.gz", data: data},
	} {
		fmt.Fprintf(deb, "%-16s%-12d0     0     100644  %-10d`\n%s", member.name, r.date.Unix(), len(member.data), member.data)
		if deb.Len()%2 == 1 {
			deb.WriteByte('\n')
		}
	}
	return file{name: fmt.Sprintf("eeb-proxy_%s_%s.deb", r.version, arch), data: deb.Bytes()}, nil
}
