// Package telemetry holds the log, the audit trail and the metrics. None of
// them is ever given patient data or a password.
package telemetry

import (
	"io"
	"log/slog"
	"os"

	"eeb-proxy/internal/ops/config"
)

// NewLogger writes to the configured file, or else to stderr.
func NewLogger(c config.Log, stderr io.Writer) (*slog.Logger, error) {
	out := stderr
	if c.File != "" {
		file := appendFile{path: string(c.File)}
		if _, err := file.Write(nil); err != nil {
			return nil, err
		}
		out = file
	}
	options := &slog.HandlerOptions{Level: c.Level}
	if c.Format == "json" {
		return slog.New(slog.NewJSONHandler(out, options)), nil
	}
	return slog.New(slog.NewTextHandler(out, options)), nil
}

// appendFile opens its file for each record, so that it can be rotated by renaming.
type appendFile struct {
	path string
}

func (f appendFile) Write(record []byte) (int, error) {
	file, err := os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return 0, err
	}
	n, err := file.Write(record)
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return n, err
}
