//go:build !windows

package service

import (
	"fmt"
	"os"
	"os/user"
	"syscall"

	system "github.com/kardianos/service"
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
		return "", fmt.Errorf("the service runs as the owner of %s: %w", file, err)
	}
	return account.Username, nil
}
