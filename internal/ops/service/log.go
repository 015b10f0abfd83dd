package service

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"

	system "github.com/kardianos/service"
)

// stderrName is the file that stands in for the console: on macOS it gets the
// log, on Windows the report of a crash.
const stderrName = "eeb-proxy.stderr.log"

// StderrFile returns the path of that file for a configuration.
func StderrFile(configFile string) string { return filepath.Join(filepath.Dir(configFile), stderrName) }

// openLogs returns where the proxy's log goes unless log.file is set, and the
// system's log if there is one to use. A missing log does not stop the mail.
func openLogs(service system.Service, configFile string) (io.Writer, system.Logger) {
	if runtime.GOOS == "linux" || runtime.GOOS == "darwin" && system.Interactive() {
		return os.Stderr, nil
	}
	events, err := service.SystemLogger(nil)
	if err != nil {
		events = nil
	}
	if runtime.GOOS != "windows" {
		return os.Stderr, events
	}
	var log io.Writer = os.Stderr
	if file, err := os.OpenFile(StderrFile(configFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err == nil {
		_ = debug.SetCrashOutput(file, debug.CrashOptions{}) // There is nowhere else to put it.
		log = file
	}
	if events != nil {
		log = eventWriter{events}
	}
	return log, events
}

// eventWriter makes an event of each log record, in text or JSON.
type eventWriter struct {
	events system.Logger
}

// The level comes before anything that a record quotes.
var levelField = regexp.MustCompile(`level(?:=|":")([A-Z]+)`)

func (w eventWriter) Write(record []byte) (int, error) {
	text, write := strings.TrimSpace(string(record)), w.events.Info
	if match := levelField.FindStringSubmatch(text); match != nil {
		switch match[1] {
		case "ERROR":
			write = w.events.Error
		case "WARN":
			write = w.events.Warning
		}
	}
	if err := write(text); err != nil {
		return 0, err
	}
	return len(record), nil
}
