// Package smallfile reads configuration, passwords and certificates, whose path
// may be mistyped and name something huge or endless.
package smallfile

import (
	"fmt"
	"io"
	"os"
)

// maxSize has room for a bundle of several hundred CA certificates.
const maxSize = 1 << 20

// Read is os.ReadFile for files of up to 1 MiB.
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if len(data) > maxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxSize>>20)
	}
	return data, err
}
