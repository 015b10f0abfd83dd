// Package service runs the proxy under the system's service manager, controls
// it there, and checks that a configuration suits a service.
package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	system "github.com/kardianos/service"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
)

const (
	name = "eeb-proxy"

	// stopTimeout leaves time to close the store after the grace.
	stopTimeout  = config.ShutdownGrace + 30*time.Second
	restartDelay = 10 * time.Second
	// startWatch is shorter than restartDelay, so that a restart cannot hide a failed start.
	startWatch = 5 * time.Second
	// stopPatience is how long a stop may take without a word.
	stopPatience = 2 * time.Second
)

// controls are what a service manager does on request.
type controls interface {
	Install() error
	Uninstall() error
	Start() error
	Stop() error
}

// Manager is the system's service manager.
type Manager struct {
	goos string
	out  io.Writer // is told what a stop waits for
	open func(*system.Config) (controls, error)
	look func(context.Context) (State, error)
}

// NewManager returns the manager of this system.
func NewManager(out io.Writer) *Manager {
	open := func(c *system.Config) (controls, error) {
		switch {
		case os.Geteuid() > 0:
			return nil, lang.Errorf("only root may manage the service: repeat the command with sudo")
		case runtime.GOOS == "linux":
			return systemd{}, nil
		}
		return newService(nil, c, "")
	}
	return &Manager{runtime.GOOS, out, open, Look}
}

// Installed returns the state of a service that is installed.
func (m *Manager) Installed() (State, error) {
	state, err := m.look(context.Background()) // An interrupt must not leave a restart half done.
	switch {
	case err != nil:
		return state, lang.Errorf("cannot ask the service manager: %w", err)
	case state.Installed:
		return state, nil
	case m.goos == "linux":
		return state, lang.Errorf("the service is not installed; %w", errUsePackage)
	default:
		return state, lang.Errorf("the service is not installed: run `eeb-proxy service install` first")
	}
}

// Install checks the configuration and registers this binary to start with the machine.
func (m *Manager) Install(configFile string) error {
	if m.goos == "linux" {
		return errUsePackage
	}
	configFile, err := filepath.Abs(configFile)
	if err != nil {
		return err
	}
	if err := checkForInstall(configFile); err != nil {
		return err
	}
	definition, err := m.define(configFile)
	if err != nil {
		return err
	}
	service, err := m.open(definition)
	if err != nil {
		return err
	}
	if _, err := m.Installed(); err == nil {
		return lang.Errorf("the service is already installed: run `eeb-proxy service uninstall` first, which keeps all mail")
	}
	return failure("cannot install the service: %w", service.Install())
}

func (m *Manager) define(configFile string) (*system.Config, error) {
	executable, err := os.Executable()
	if err != nil {
		return nil, err
	}
	definition := &system.Config{
		Name:        name,
		DisplayName: name,
		Description: "Requests and verifies electronic replacement certificates (eEB) over KIM.",
		Executable:  executable,
		Arguments:   []string{"service", "run", "--config", configFile},
		Option:      system.KeyValue{"StartType": "automatic", "OnFailure": "restart", "OnFailureDelayDuration": restartDelay.String()},
	}
	if m.goos == "darwin" {
		// Not root, and the one user who can run the other commands on the same store.
		if definition.UserName, err = owner(configFile); err != nil {
			return nil, err
		}
		definition.Option = system.KeyValue{"LaunchdConfig": launchdJob(definition, StderrFile(configFile))}
	}
	return definition, nil
}

// Uninstall stops the service and removes it. Configuration and mail stay.
func (m *Manager) Uninstall() error {
	if m.goos == "linux" {
		return errUsePackage
	}
	return m.control(func(service controls, _ State) error {
		if err := m.stop(service); err != nil {
			return err
		}
		return failure("cannot uninstall the service: %w", service.Uninstall())
	})
}

// Start starts the service and watches that it stays up.
func (m *Manager) Start() error {
	return m.control(func(service controls, state State) error {
		if state.Stopping {
			if err := m.stop(service); err != nil {
				return err
			}
		} else if state.Running {
			return nil
		}
		return m.start(service)
	})
}

// Stop returns once transfers in flight have finished.
func (m *Manager) Stop() error {
	return m.control(func(service controls, _ State) error { return m.stop(service) })
}

// Restart has the service read its configuration anew, unless it could not start with that.
// safeguard may find further reasons to leave a running service alone.
func (m *Manager) Restart(safeguard func(*config.Config) error) error {
	return m.control(func(service controls, state State) error {
		if state.ConfigFile == "" {
			return lang.Errorf("the service's command line has no --config, so there is nothing to check: use `eeb-proxy service stop` and `start`")
		}
		err := AsUser(state.User, func() error {
			c, err := m.checkStart(state)
			if err != nil || !state.Running {
				return err
			}
			return safeguard(c)
		})
		switch {
		case err != nil && state.Running:
			return lang.Errorf("%w\nThe service was not restarted, and goes on with its old settings.", err)
		case err != nil:
			return lang.Errorf("%w\nThe service was not started.", err)
		}
		if err := m.stop(service); err != nil {
			return err
		}
		return m.start(service)
	})
}

// Enable has the service that Prepare has found start with the machine.
func (m *Manager) Enable(state State) error {
	switch {
	case !state.Installed:
		return m.Install(state.ConfigFile)
	case m.goos == "linux":
		return systemctl("enable")
	default:
		return nil
	}
}

// Log says where the service's log lies, unless log.file is set.
func (m *Manager) Log() lang.Text {
	switch m.goos {
	case "linux":
		return lang.Plain("`journalctl -u " + name + "`")
	case "darwin":
		return lang.T("%s beside the configuration", stderrName)
	default:
		return lang.T("the Event Viewer's Application log")
	}
}

func (m *Manager) control(action func(controls, State) error) error {
	state, err := m.Installed()
	if err != nil {
		return err
	}
	service, err := m.open(&system.Config{Name: name})
	if err != nil {
		return err
	}
	return action(service, state)
}

func (m *Manager) start(service controls) error {
	if err := service.Start(); err != nil {
		return failure("cannot start the service: %w", err)
	}
	time.Sleep(startWatch)
	state, err := m.Installed()
	if err == nil && !state.Running {
		return lang.Errorf("the service ended at once and will be tried again; %s says why", m.Log())
	}
	return err
}

// stop does not ask first whether the service runs: one that awaits its restart must be stopped too.
// Some managers answer only once it has ended, others at once.
func (m *Manager) stop(service controls) error {
	answer := make(chan error, 1)
	go func() { answer <- service.Stop() }()
	var answered, explained bool
	var refusal error
	for began := time.Now(); time.Since(began) < stopTimeout; {
		select {
		case refusal = <-answer:
			answered = true
		case <-time.After(time.Second / 4):
		}
		switch state, err := m.Installed(); {
		case err != nil, answered && !state.Running:
			return err
		case refusal != nil && !state.Stopping:
			return failure("cannot stop the service: %w", refusal)
		case !explained && time.Since(began) >= stopPatience:
			explained = true
			fmt.Fprintln(m.out, lang.Sprintf("Waiting up to %.0f seconds for mail that is being sent, collected or fetched right now; %s has the details.",
				config.ShutdownGrace.Seconds(), m.Log()))
		}
	}
	return lang.Errorf("the service still runs after %v", stopTimeout)
}

// failure wraps err, if there is one, and adds the remedy for a lack of rights.
func failure(format string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrPermission):
		err = lang.Errorf("%w; repeat the command as administrator", err)
	}
	return lang.Errorf(format, err)
}
