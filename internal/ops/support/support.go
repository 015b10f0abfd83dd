// Package support writes the file that a technician sends in with a support call.
// Nothing in it comes from a mail or from the journal.
package support

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/ops/doctor"
)

// mark is the archive's comment, by which a later call knows that it may replace the file.
const mark = "eeb-proxy support"

type entry struct{ name, text string }

// Write examines the configuration in file, usable or not, and writes the archive to target.
func Write(ctx context.Context, file, target string) error {
	if err := checkTarget(target); err != nil {
		return err
	}
	if _, err := os.Stat(file); err != nil {
		return lang.Errorf("%w; name the configuration with --config", err)
	}
	report := doctor.Run(ctx, file)
	var text strings.Builder
	encoded, err := json.MarshalIndent(report, "", "  ")
	if err = errors.Join(err, report.WriteText(&text), ctx.Err()); err != nil {
		return err
	}
	s := readSettings(file)
	entries := []entry{
		{"version.txt", version.Long() + "\n"}, {"config.toml", s.text},
		{"doctor.txt", text.String()}, {"doctor.json", string(encoded) + "\n"},
	}
	archive, err := pack(append(entries, recentLogs(ctx, file, s.paths)...), s.scrub)
	if err != nil {
		return err
	}
	return os.WriteFile(target, archive, 0o600)
}

func checkTarget(target string) error {
	if !strings.EqualFold(filepath.Ext(target), ".zip") {
		return lang.Errorf("%s: the name must end in .zip", target)
	}
	if _, err := os.Stat(target); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if earlier, err := zip.OpenReader(target); err == nil {
		defer earlier.Close()
		if earlier.Comment == mark {
			return nil
		}
	}
	return lang.Errorf("%s exists, and is no earlier support file: choose another name", target)
}

func pack(entries []entry, scrub func(string) string) ([]byte, error) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, e := range entries {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: e.name, Method: zip.Deflate, Modified: time.Now()})
		if err != nil {
			return nil, err
		}
		if _, err := io.WriteString(w, scrub(e.text)); err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.SetComment(mark), archive.Close())
	return packed.Bytes(), err
}
