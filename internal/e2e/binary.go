// Package e2e is the rig for tests of the built binary, which lie in the folders below.
package e2e

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// Result is what a finished program left.
type Result struct {
	Stdout, Stderr string
	Code           int
}

// Run runs a program in dir, with the given standard input, for up to five minutes.
func Run(t testing.TB, dir, stdin, program string, args ...string) Result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = dir, strings.NewReader(stdin), &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited || ctx.Err() != nil {
		t.Fatalf("%s: %v\n%s", program, err, &stderr)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Process is eeb-proxy running in the background.
type Process struct {
	*os.Process
	t      testing.TB
	output lockedBuffer
	exited chan struct{}
	err    error
}

// Spawn starts the binary in dir. It is killed when the test ends.
func Spawn(t testing.TB, dir string, args ...string) *Process {
	t.Helper()
	return SpawnCommand(t, dir, exec.Command(Binary, args...))
}

// SpawnCommand is Spawn for a command that wraps the binary or has its own input.
func SpawnCommand(t testing.TB, dir string, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, exited: make(chan struct{})}
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &p.output, &p.output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	p.Process = cmd.Process
	go func() {
		p.err = cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		if output := p.Output(); strings.Contains(output, "DATA RACE") || strings.Contains(output, "panic") {
			t.Errorf("the binary has a fault:\n%s", output)
		} else if t.Failed() {
			t.Logf("the binary's last output:\n%s", output[max(0, len(output)-4000):])
		}
	})
	return p
}

// Output returns all that the process has printed so far.
func (p *Process) Output() string { return p.output.String() }

// Await waits until the process has printed text.
func (p *Process) Await(text string) {
	p.t.Helper()
	for deadline := time.After(time.Minute); !strings.Contains(p.Output(), text); {
		select {
		case <-p.exited:
			if !strings.Contains(p.Output(), text) {
				p.t.Fatalf("the binary ended with %v before it printed %q", p.err, text)
			}
		case <-deadline:
			p.t.Fatalf("gave up waiting for %q", text)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// Kill ends the process as a crash would, and waits for that.
func (p *Process) Kill() {
	_ = p.Process.Kill() // It may have ended already.
	<-p.exited
}

// Stop interrupts the process and expects a clean exit.
func (p *Process) Stop() {
	p.t.Helper()
	if err := p.Signal(os.Interrupt); err != nil {
		p.t.Fatal(err)
	}
	p.AwaitExit()
}

// AwaitExit expects the process to end cleanly.
func (p *Process) AwaitExit() {
	p.t.Helper()
	select {
	case <-p.exited:
		if p.err != nil {
			p.t.Fatalf("the binary ended with %v", p.err)
		}
	case <-time.After(2 * time.Minute):
		p.t.Fatal("the binary does not stop")
	}
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
