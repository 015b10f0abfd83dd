//go:build !windows

package service

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"runtime"
	"strconv"
	"syscall"

	system "github.com/kardianos/service"

	"eeb-proxy/internal/base/lang"
)

func newService(p *program, definition *system.Config, _ string) (system.Service, error) {
	return system.New(p, definition)
}

// owner returns the name of the user to whom a file belongs.
func owner(file string) (string, error) {
	info, err := os.Stat(file)
	if err != nil {
		return "", err
	}
	account, err := user.LookupId(fmt.Sprint(info.Sys().(*syscall.Stat_t).Uid))
	if err != nil {
		return "", lang.Errorf("the service runs as the owner of %s: %w", file, err)
	}
	return account.Username, nil
}

func look(ctx context.Context) (State, error) {
	if runtime.GOOS == "darwin" {
		return lookAtLaunchd(ctx)
	}
	return lookAtSystemd(ctx)
}

// AsUser runs action with the rights of the service's user, if this process is root.
// Root could read a file that the service cannot, and would write files that it cannot read.
func AsUser(userName string, action func() error) error {
	if userName == "" || os.Geteuid() != 0 {
		return action()
	}
	account, err := user.Lookup(userName)
	if err != nil {
		return err
	}
	groupIDs, _ := account.GroupIds() // Without cgo, not every system tells.
	var ids []int
	for _, text := range append([]string{account.Uid, account.Gid}, groupIDs...) {
		id, err := strconv.Atoi(text)
		if err != nil {
			return err
		}
		ids = append(ids, id)
	}
	ownGroup := os.Getegid()
	ownGroups, err := os.Getgroups()
	if err != nil {
		return err
	}
	if err = errors.Join(syscall.Setgroups(ids[1:min(len(ids), 1+maxGroups)]), syscall.Setegid(ids[1]), syscall.Seteuid(ids[0])); err == nil {
		err = action()
	}
	return errors.Join(err, syscall.Seteuid(0), syscall.Setegid(ownGroup), syscall.Setgroups(ownGroups))
}

// maxGroups is as many as macOS lets a process have.
const maxGroups = 16

// Prepare returns the service that is to be set up. It must be installed, since that decides on its user.
func (m *Manager) Prepare() (state State, err error) {
	err = m.control(func(_ controls, found State) error {
		state = found
		return nil
	})
	return state, err
}

// Publish has nothing to do, since only Windows has a Start menu and a firewall that blocks by default.
func Publish(string) error { return nil }
