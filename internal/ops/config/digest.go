package config

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/notepad"
)

// digestSize is so small that a digest, which is stored, cannot confirm a guess at a password.
const digestSize = 2

// DigestOf returns what Config.Digest would be if the file were loaded now.
func DigestOf(file string) (string, error) {
	text, err := notepad.Read(file)
	if err != nil {
		return "", err
	}
	var tree table
	if toml.Unmarshal([]byte(text), &tree) != nil {
		return "unreadable", nil
	}
	return digest(tree, filepath.Dir(file)), nil
}

// digest covers the settings, and the files that are read once at the start. Comments and layout do not count.
func digest(tree table, dir string) string {
	hash := sha256.New()
	writeSettings(hash, dir, "", tree)
	return hex.EncodeToString(hash.Sum(nil)[:digestSize])
}

func writeSettings(w io.Writer, dir, key string, value any) {
	switch value := value.(type) {
	case table:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			writeSettings(w, dir, key+"."+name, value[name])
		}
	case []any:
		for i, item := range value {
			writeSettings(w, dir, numbered(key, i), item)
		}
	default:
		fmt.Fprintf(w, "%s=%#v\n", key, value)
		// Logs are only written, and the listeners follow their certificate's files by themselves.
		if path, _ := value.(string); strings.HasSuffix(key, "_file") && !strings.HasPrefix(key, ".log.") && !strings.HasPrefix(key, ".listen.") {
			if !filepath.IsAbs(path) {
				path = filepath.Join(dir, path)
			}
			content, _ := disk.ReadSmall(path) // One that is gone has changed too.
			fmt.Fprintf(w, "%q\n", content)
		}
	}
}
