package service

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
)

// Check loads the configuration and tries each place that the proxy writes to.
// The systemd unit runs it first, so that its read-only file system is explained.
func Check(configFile string) error {
	c, err := config.Load(configFile, config.Everything)
	if err != nil {
		return err
	}
	return checkPlaces(configFile, c, func(p place) error {
		if err := p.try(); err != nil {
			return lang.Errorf("%w; %s", err, unitRemedy)
		}
		return nil
	})
}

var unitRemedy = lang.T("the systemd unit lets the proxy write only in /var/lib/eeb-proxy: choose a path there, or give the " +
	"folder to the user eeb-proxy and add it as ReadWritePaths= with `systemctl edit eeb-proxy`")

// place is where the proxy must be able to write, or it does not start.
type place struct {
	key      string
	path     string
	isFolder bool
}

// try allows for a folder that the proxy has yet to make, such as data_dir.
func (p place) try() error {
	if p.isFolder {
		return disk.CheckFolderWritable(p.path)
	}
	if err := disk.CheckFileWritable(p.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return disk.CheckFolderWritable(filepath.Dir(p.path))
}

func checkPlaces(configFile string, c *config.Config, check func(place) error) (faults error) {
	for _, p := range []place{{"data_dir", string(c.DataDir), true}, {"log.file", string(c.Log.File), false}, {"log.audit_file", string(c.Log.AuditFile), false}} {
		if p.path == "" {
			continue
		}
		if err := check(p); err != nil {
			faults = errors.Join(faults, fmt.Errorf("%s: %s: %w", configFile, p.key, err))
		}
	}
	return faults
}

// checkStart finds what would keep the service from starting, and leaves a running one alone.
func (m *Manager) checkStart(state State) (*config.Config, error) {
	c, err := config.Load(state.ConfigFile, config.Settings)
	if err != nil {
		return nil, err
	}
	// A unit can have variables of its own, which this shell lacks.
	if _, err := config.Load(state.ConfigFile, config.Everything); err != nil && (m.goos != "linux" || !onlyLacksVariables(err)) {
		return nil, err
	}
	return c, checkPlaces(state.ConfigFile, c, func(p place) error {
		switch {
		case !state.mayWrite(p.path):
			return lang.Errorf("%s", unitRemedy)
		case p.isFolder, filepath.Dir(p.path) == string(c.DataDir): // The proxy makes that folder, and no other.
			return p.try()
		default:
			return disk.CheckFileWritable(p.path)
		}
	})
}

func onlyLacksVariables(err error) bool {
	faults, ok := errors.AsType[*config.Error](err)
	lacksVariable := func(p config.Problem) bool { return strings.HasSuffix(p.Key, "_env") }
	return ok && !slices.ContainsFunc(faults.Problems, func(p config.Problem) bool {
		// A client certificate cannot be opened without its password.
		return !lacksVariable(p) && !slices.ContainsFunc(faults.Problems, func(other config.Problem) bool {
			return other.Key == p.Key+".pkcs12_password_env"
		})
	})
}

// checkForInstall also refuses what works in this shell but would fail in the service.
func checkForInstall(configFile string) error {
	c, err := config.Load(configFile, config.Settings)
	if err != nil {
		return err
	}
	type secret struct{ key, variable string }
	secrets := []secret{
		{"konnektor.password", c.Konnektor.PasswordEnv},
		{"konnektor.tls.pkcs12_password", c.Konnektor.TLS.PKCS12PasswordEnv},
		{"kim.tls.pkcs12_password", c.KIM.TLS.PKCS12PasswordEnv},
		{"vzd.tls.pkcs12_password", c.VZD.TLS.PKCS12PasswordEnv},
	}
	for i, login := range c.KIM.Logins {
		secrets = append(secrets, secret{fmt.Sprintf("kim.logins[%d].password", i+1), login.PasswordEnv})
	}
	for _, secret := range secrets {
		if secret.variable != "" {
			err = errors.Join(err, lang.Errorf("%s: %s_env: the service does not get this shell's variables: use %s_file", configFile, secret.key, secret.key))
		}
	}
	if err == nil {
		_, err = config.Load(configFile, config.Everything)
	}
	return err
}
