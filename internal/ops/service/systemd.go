package service

import (
	"context"
	"os"
	"path"
	"strings"

	"eeb-proxy/internal/base/lang"
)

const unit = name + ".service"

var errUsePackage = lang.Errorf("on Linux, the package brings the service and takes it away: install the .deb, " +
	"or run install.sh from the archive, and then `eeb-proxy service setup`")

// systemd controls the packaged unit, which is hardened beyond any that the library could write.
type systemd struct{}

func (systemd) Install() error   { return errUsePackage }
func (systemd) Uninstall() error { return errUsePackage }
func (systemd) Start() error     { return systemctl("start") }
func (systemd) Stop() error      { return systemctl("stop") }

func systemctl(verb string) error {
	ctx, cancel := context.WithTimeout(context.Background(), 2*stopTimeout)
	defer cancel()
	_, err := runTool(ctx, "systemctl", verb, unit)
	return err
}

func lookAtSystemd(ctx context.Context) (State, error) {
	output, err := runTool(ctx, "systemctl", "show", unit,
		"--property=LoadState,ActiveState,UnitFileState,User,ExecStart,ProtectSystem,StateDirectory,LogsDirectory,ReadWritePaths")
	if err != nil {
		if _, absent := os.Stat("/run/systemd/system"); absent != nil {
			return State{}, nil
		}
		return State{}, err
	}
	return readUnit(output), nil
}

func readUnit(output string) State {
	properties := map[string]string{}
	for line := range strings.Lines(output) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		properties[key] = value
	}
	// ExecStart is "{ path=... ; argv[]=... ; ... }", with no quotes around a path that has spaces.
	_, command, _ := strings.Cut(properties["ExecStart"], "argv[]=")
	command, _, _ = strings.Cut(command, " ; ")
	active := properties["ActiveState"] // It is "activating" between a failure and the next try.
	state := State{
		Installed:  properties["LoadState"] != "not-found",
		Running:    active == "active" || active == "deactivating",
		Stopping:   active == "deactivating",
		Automatic:  properties["UnitFileState"] == "enabled",
		ConfigFile: configArgument(strings.SplitN(command, " ", 4)),
		User:       properties["User"],
	}
	if properties["ProtectSystem"] == "strict" {
		for key, parent := range map[string]string{"StateDirectory": "/var/lib", "LogsDirectory": "/var/log", "ReadWritePaths": ""} {
			for folder := range strings.FieldsSeq(properties[key]) {
				state.writable = append(state.writable, path.Join(parent, strings.TrimLeft(folder, "-+")))
			}
		}
	}
	return state
}
