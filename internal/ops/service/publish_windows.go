package service

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
)

// Staff cannot read the configuration, so the Start menu finds the status page here.
const registryKey, pageValue = `SOFTWARE\eeb-proxy`, "StatusPage"

// netshTimeout is within the time that an installer waits for the service to stop.
const netshTimeout = 10 * time.Second

// Publish brings the status page's address and the firewall rule in line with the configuration.
// The service does that at each start.
func Publish(configFile string) error {
	c, err := config.Load(configFile, config.Settings)
	if err != nil {
		return lang.Errorf("the firewall rule stays as it is: %w", err)
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	return errors.Join(publishPage(c.Listen.Metrics), firewall(netsh).follow(c.Listen, program))
}

func publishPage(addr string) error {
	if addr == "" {
		return withdrawPage()
	}
	key, _, err := registry.CreateKey(registry.LOCAL_MACHINE, registryKey, registry.SET_VALUE)
	if err != nil {
		return lang.Errorf("the Start menu will not find the status page: %w", err)
	}
	return errors.Join(key.SetStringValue(pageValue, LocalAddr(addr)), key.Close())
}

// PageAddr returns the host and port of the status page as of the service's last start, or "".
func PageAddr() string {
	key, err := registry.OpenKey(registry.LOCAL_MACHINE, registryKey, registry.QUERY_VALUE)
	if err != nil {
		return ""
	}
	defer key.Close()
	addr, _, _ := key.GetStringValue(pageValue)
	return addr
}

// withdraw undoes Publish.
func withdraw() error {
	firewall(netsh).removeRule()
	return withdrawPage()
}

func withdrawPage() error {
	if err := registry.DeleteKey(registry.LOCAL_MACHINE, registryKey); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func netsh(args []string) error {
	dir, err := windows.GetSystemDirectory()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), netshTimeout)
	defer cancel()
	_, err = runTool(ctx, filepath.Join(dir, "netsh.exe"), args...)
	return err
}
