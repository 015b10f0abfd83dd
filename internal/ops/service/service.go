// Package service runs the proxy under the service manager of Windows or
// macOS, and checks that a configuration suits a service.
package service

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	system "github.com/kardianos/service"

	"eeb-proxy/internal/ops/config"
)

const (
	name = "eeb-proxy"

	// stopTimeout leaves time to close the store after the grace.
	stopTimeout  = config.ShutdownGrace + 30*time.Second
	restartDelay = 10 * time.Second
	// startWatch is shorter than restartDelay, so that a restart cannot hide a failed start.
	startWatch = 5 * time.Second
)

var (
	errUseSystemd = errors.New("`eeb-proxy service` is for Windows and macOS. On Linux, use the hardened unit: install the .deb, " +
		"or run install.sh from the archive, and then `systemctl enable --now eeb-proxy`")
	errNotInstalled = errors.New("the service is not installed: run `eeb-proxy service install` first")
)

// Manager is the system's service manager.
type Manager struct {
	goos string
	open func(*system.Config) (system.Service, error)
}

// NewManager fails where the service cannot be managed, and says what to do instead.
func NewManager() (*Manager, error) {
	switch {
	case runtime.GOOS != "windows" && runtime.GOOS != "darwin":
		return nil, errUseSystemd
	case os.Geteuid() > 0:
		return nil, errors.New("only root may manage the service: repeat the command with sudo")
	}
	return &Manager{runtime.GOOS, func(c *system.Config) (system.Service, error) { return newService(nil, c, "") }}, nil
}

// Install checks the configuration and registers this binary to start with the machine.
func (m *Manager) Install(configFile string) error {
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
	if _, err := service.Status(); err == nil {
		return errors.New("the service is already installed: run `eeb-proxy service uninstall` first, which keeps all mail")
	}
	return explain("install", service.Install())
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
		definition.Option = system.KeyValue{"LaunchdConfig": launchdJob(definition, stderrFile(configFile))}
	}
	return definition, nil
}

// Uninstall stops the service and removes it. Configuration and mail stay.
func (m *Manager) Uninstall() error {
	return m.control("uninstall", func(service system.Service) error {
		if err := stop(service); err != nil {
			return err
		}
		return service.Uninstall()
	})
}

// Start starts the service and watches that it stays up.
func (m *Manager) Start() error {
	return m.control("start", func(service system.Service) error {
		if isRunning(service) {
			return nil
		}
		if err := service.Start(); err != nil {
			return err
		}
		if time.Sleep(startWatch); isRunning(service) {
			return nil
		}
		log := "the Event Viewer's Application log"
		if m.goos == "darwin" {
			log = stderrName + " beside the configuration"
		}
		return fmt.Errorf("it ended at once and will be tried again; %s says why", log)
	})
}

// Restart has the service read its configuration anew, and installs it first if need be.
func (m *Manager) Restart(configFile string) error {
	err := m.Stop()
	if errors.Is(err, errNotInstalled) {
		err = m.Install(configFile)
	}
	if err != nil {
		return err
	}
	return m.Start()
}

// Stop returns once transfers in flight have finished.
func (m *Manager) Stop() error { return m.control("stop", stop) }

// stop does not ask first whether the service runs: one that awaits its restart must be stopped too.
func stop(service system.Service) error {
	if err := service.Stop(); err != nil && isRunning(service) {
		return err
	}
	for deadline := time.Now().Add(stopTimeout); isRunning(service); time.Sleep(time.Second / 4) {
		if time.Now().After(deadline) {
			return fmt.Errorf("it still runs after %v", stopTimeout)
		}
	}
	return nil
}

func isRunning(service system.Service) bool {
	status, _ := service.Status() // control has reported what keeps it from being read.
	return status == system.StatusRunning
}

func (m *Manager) control(verb string, action func(system.Service) error) error {
	service, err := m.open(&system.Config{Name: name})
	if err != nil {
		return err
	}
	if _, err = service.Status(); err == nil {
		err = action(service)
	}
	return explain(verb, err)
}

func explain(verb string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, system.ErrNotInstalled):
		return errNotInstalled
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("cannot %s the service: %w; repeat the command as administrator", verb, err)
	default:
		return fmt.Errorf("cannot %s the service: %w", verb, err)
	}
}
