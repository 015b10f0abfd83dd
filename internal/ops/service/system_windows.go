package service

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	system "github.com/kardianos/service"
	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/svc"
	"golang.org/x/sys/windows/svc/mgr"
)

func owner(string) (string, error) { return "", errors.ErrUnsupported }

// AsUser only runs action, since an administrator reaches the same files as the service.
func AsUser(_ string, action func() error) error { return action() }

// maxSettingsSize is the most that Windows returns about a service.
const maxSettingsSize = 8 << 10

// look asks for less than mgr.Connect does, which only an administrator gets.
func look(context.Context) (State, error) {
	manager, err := windows.OpenSCManager(nil, nil, windows.SC_MANAGER_CONNECT)
	if err != nil {
		return State{}, err
	}
	defer windows.CloseServiceHandle(manager)
	handle, err := windows.OpenService(manager, windows.StringToUTF16Ptr(name), windows.SERVICE_QUERY_STATUS|windows.SERVICE_QUERY_CONFIG)
	if errors.Is(err, windows.ERROR_SERVICE_DOES_NOT_EXIST) {
		return State{}, nil
	} else if err != nil {
		return State{}, err
	}
	service := mgr.Service{Name: name, Handle: handle}
	defer service.Close()
	status, statusErr := service.Query()
	// Not service.Config, which also asks for things that Wine lacks. The strings follow the struct.
	var needed uint32
	settings := &new(struct {
		windows.QUERY_SERVICE_CONFIG
		_ [maxSettingsSize]byte
	}).QUERY_SERVICE_CONFIG
	settingsErr := windows.QueryServiceConfig(handle, settings, maxSettingsSize, &needed)
	if err := errors.Join(statusErr, settingsErr); err != nil {
		return State{}, err
	}
	args, err := windows.DecomposeCommandLine(windows.UTF16PtrToString(settings.BinaryPathName))
	return State{
		Installed:  true,
		Running:    status.State != svc.Stopped,
		Stopping:   status.State == svc.StopPending,
		Automatic:  settings.StartType == mgr.StartAutomatic,
		ConfigFile: configArgument(args),
	}, err
}

// windowsService adds to the library's service what must follow the configuration:
// the firewall rule and the status page's address.
type windowsService struct {
	system.Service
	program    *program // nil unless this process is the service
	configFile string
}

func newService(p *program, definition *system.Config, configFile string) (system.Service, error) {
	service, err := system.New(p, definition)
	return windowsService{service, p, configFile}, err
}

func (s windowsService) Uninstall() error {
	return errors.Join(s.Service.Uninstall(), withdraw())
}

// Run asks the service manager itself, where the library guesses by the parent process.
func (s windowsService) Run() error {
	err := svc.Run(name, s)
	if errors.Is(err, windows.ERROR_FAILED_SERVICE_CONTROLLER_CONNECT) {
		return errors.New("only the service manager can run this command: use `eeb-proxy service start` or `eeb-proxy serve`")
	}
	return err
}

// Execute is the service's life as the manager sees it. A stop that it reports is final.
func (s windowsService) Execute(_ []string, requests <-chan svc.ChangeRequest, status chan<- svc.Status) (ownCode bool, exitCode uint32) {
	if _, err := os.Stat(s.configFile); errors.Is(err, fs.ErrNotExist) && s.configFile == InstalledConfig() {
		s.warn(errors.New(`eeb-proxy is not set up yet: choose "eeb-proxy einrichten" in the Start menu`))
		return false, uint32(windows.ERROR_FILE_NOT_FOUND)
	}
	status <- svc.Status{State: svc.Running, Accepts: svc.AcceptStop | svc.AcceptShutdown}
	s.warn(s.program.Start(s))
	s.warn(Publish(s.configFile))
	for request := range requests {
		if request.Cmd == svc.Stop || request.Cmd == svc.Shutdown {
			break
		}
		status <- request.CurrentStatus
	}
	status <- svc.Status{State: svc.StopPending, WaitHint: uint32(stopTimeout.Milliseconds())}
	if s.program.Stop(s) != nil {
		return true, 1
	}
	return false, 0
}

func (s windowsService) warn(err error) {
	if err != nil {
		fmt.Fprintf(s.program.log, "level=WARN msg=%q\n", err)
	}
}
