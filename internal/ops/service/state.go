package service

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/disk"
)

// lookTimeout bounds a question to the service manager.
const lookTimeout = 10 * time.Second

// State is what the system's service manager knows about the proxy.
type State struct {
	Installed  bool
	Running    bool // also while it is stopping
	Stopping   bool
	Automatic  bool   // it starts with the machine
	ConfigFile string // "" if its command line does not tell
	User       string // whose rights it has; "" for root, and on Windows

	writable []string // the only folders that it may write in; none means all
}

// Look asks the service manager, and needs no special rights.
// On a machine without one, the service is not installed.
func Look(ctx context.Context) (State, error) {
	ctx, cancel := context.WithTimeout(ctx, lookTimeout)
	defer cancel()
	return look(ctx)
}

func (s State) mayWrite(path string) bool {
	return len(s.writable) == 0 || slices.ContainsFunc(s.writable, func(folder string) bool { return disk.Within(folder, path) })
}

// configArgument finds the configuration in the service's command line.
func configArgument(args []string) string {
	for i, arg := range args {
		if file, joined := strings.CutPrefix(arg, "--config="); joined {
			return file
		}
		if slices.Contains([]string{"--config", "-c"}, arg) && i+1 < len(args) {
			return args[i+1]
		}
	}
	return ""
}

// runTool returns a program's output, which an error quotes.
func runTool(ctx context.Context, program string, args ...string) (string, error) {
	output, err := exec.CommandContext(ctx, program, args...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", program, err, strings.TrimSpace(string(output)))
	}
	return string(output), err
}
