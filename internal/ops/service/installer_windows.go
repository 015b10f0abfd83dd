package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/svc/eventlog"
	"golang.org/x/sys/windows/svc/mgr"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
)

// InstalledConfig is the configuration that the service from the .msi reads.
func InstalledConfig() string {
	dir, err := windows.KnownFolderPath(windows.FOLDERID_ProgramData, windows.KF_FLAG_DONT_VERIFY)
	if err != nil {
		dir = os.Getenv("ProgramData")
	}
	return filepath.Join(dir, name, "config.toml")
}

// AfterInstall does what the .msi's tables cannot say. After an upgrade it starts the service again.
func AfterInstall() error {
	_ = eventlog.InstallAsEventCreate(name, eventlog.Error|eventlog.Warning|eventlog.Info) // An upgrade finds it there.
	err := prepareFolder()
	if err == nil {
		err = activate()
	}
	if events, logErr := eventlog.Open(name); logErr == nil {
		defer events.Close()
		if err != nil {
			_ = events.Error(1, err.Error()) // The installer shows no program's output.
		}
	}
	return err
}

// BeforeRemoval takes away what AfterInstall and the service have registered. The folder stays.
func BeforeRemoval() error { return errors.Join(withdraw(), eventlog.Remove(name)) }

// Prepare returns the service that is to be set up. One that is not installed yet will be like the .msi's.
func (m *Manager) Prepare() (State, error) {
	state, err := m.look(context.Background())
	if state.ConfigFile = cmp.Or(state.ConfigFile, InstalledConfig()); err == nil && strings.EqualFold(state.ConfigFile, InstalledConfig()) {
		err = prepareFolder()
	}
	return state, err
}

// prepareFolder makes the folder of InstalledConfig private. Any user may create that folder
// in advance, and would then configure a service that runs as the system: that is refused.
func prepareFolder() error {
	dir := filepath.Dir(InstalledConfig())
	if err := disk.MkdirPrivate(dir); err != nil {
		return err
	}
	descriptor, err := windows.GetNamedSecurityInfo(dir, windows.SE_FILE_OBJECT, windows.OWNER_SECURITY_INFORMATION)
	if err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	owner, _, ownerErr := descriptor.Owner()
	me, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err := errors.Join(err, ownerErr); err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	if !owner.IsWellKnown(windows.WinLocalSystemSid) && !owner.IsWellKnown(windows.WinBuiltinAdministratorsSid) && !owner.Equals(me.User.Sid) {
		return lang.Errorf("%s belongs to the user %s: look at what it holds, then rename it or make Administrators its owner", dir, owner)
	}
	return disk.Restrict(dir)
}

// activate has Windows restart the service after a failure, and starts it if it is set up.
func activate() error {
	manager, err := mgr.Connect()
	if err != nil {
		return err
	}
	defer windows.CloseServiceHandle(manager.Handle)
	service, err := manager.OpenService(name)
	if err != nil {
		return err
	}
	defer service.Close()
	if err := service.SetRecoveryActions([]mgr.RecoveryAction{{Type: mgr.ServiceRestart, Delay: restartDelay}}, 0); err != nil {
		return err
	}
	if _, err := os.Stat(InstalledConfig()); err == nil {
		_ = service.Start() // A faulty configuration must not undo the upgrade; the service logs it.
	}
	return nil
}
