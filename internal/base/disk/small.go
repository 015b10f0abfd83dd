// Package disk holds the ways of reading and writing files that several packages share.
package disk

import (
	"fmt"
	"io"
)

// maxSmallSize has room for a bundle of several hundred CA certificates.
const maxSmallSize = 1 << 20

// ReadSmall is os.ReadFile for files of up to 1 MiB. It serves configuration, passwords
// and X.509 certificates, whose path may be mistyped and name something huge or endless.
func ReadSmall(path string) ([]byte, error) {
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxSmallSize+1))
	if len(data) > maxSmallSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxSmallSize>>20)
	}
	return data, err
}
