package support

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/service"
)

const (
	maxLogSize     = 2 << 20
	maxEvents      = "2000"
	commandTimeout = 30 * time.Second
)

// recentLogs returns the end of each log that there is. c may be nil.
func recentLogs(ctx context.Context, file string, c *config.Config) (entries []entry) {
	add := func(name, text string, err error) {
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			text += fmt.Sprintf("\nThis log could not be read: %v\n", err)
		}
		if text != "" {
			entries = append(entries, entry{name, text})
		}
	}
	addFile := func(name, path string) {
		text, err := tail(path)
		add(name, text, err)
	}
	if c != nil {
		addFile("log.txt", string(c.Log.File))
		addFile("audit.txt", c.AuditPath())
	}
	addFile("stderr.txt", service.StderrFile(file))
	if state, err := service.Look(ctx); err == nil && state.Installed {
		text, err := systemLog(ctx)
		add("service.txt", text, err)
	}
	return entries
}

// tail returns the whole lines among a file's last bytes.
func tail(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() { // such as /dev/stderr
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	start := max(0, info.Size()-maxLogSize)
	data, err := io.ReadAll(io.NewSectionReader(file, start, maxLogSize))
	text := string(data)
	if start > 0 {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text, err
}

// systemLog returns what the service has logged without log.file. On macOS that is in a file.
func systemLog(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var command *exec.Cmd
	switch runtime.GOOS {
	case "linux":
		command = exec.CommandContext(ctx, "journalctl", "--unit", "eeb-proxy", "--lines", maxEvents, "--no-pager", "--output", "short-iso")
	case "windows":
		command = exec.CommandContext(ctx, "wevtutil", "qe", "Application", "/q:*[System[Provider[@Name='eeb-proxy']]]", "/c:"+maxEvents, "/rd:true", "/f:text")
	default:
		return "", nil
	}
	output, err := command.CombinedOutput()
	return string(output), err
}
