package service

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/ops/config"
)

// Check loads the configuration and tries each place that the proxy writes to.
// The systemd unit runs it first, so that its read-only file system is explained.
func Check(configFile string) error {
	c, err := config.Load(configFile, config.Everything)
	if err != nil {
		return err
	}
	const remedy = "the systemd unit lets the proxy write only in /var/lib/eeb-proxy: choose a path there, or give the " +
		"folder to the user eeb-proxy and add it as ReadWritePaths= with `systemctl edit eeb-proxy`"
	var problems []config.Problem
	for _, place := range []struct {
		key   string
		path  config.Path
		check func(string) error
	}{{"data_dir", c.DataDir, disk.CheckFolderWritable}, {"log.file", c.Log.File, logWritable}, {"log.audit_file", c.Log.AuditFile, logWritable}} {
		if place.path == "" {
			continue
		}
		if err := place.check(string(place.path)); err != nil {
			problems = append(problems, config.Problem{Key: place.key, Text: fmt.Sprintf("%v; %s", err, remedy)})
		}
	}
	return report(configFile, problems)
}

// logWritable allows for a folder that the proxy has yet to make, such as data_dir.
func logWritable(path string) error {
	if err := disk.CheckFileWritable(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return disk.CheckFolderWritable(filepath.Dir(path))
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
	var problems []config.Problem
	for _, secret := range secrets {
		if secret.variable != "" {
			text := "the service does not get this shell's variables: use " + secret.key + "_file"
			problems = append(problems, config.Problem{Key: secret.key + "_env", Text: text})
		}
	}
	if err := report(configFile, problems); err != nil {
		return err
	}
	_, err = config.Load(configFile, config.Everything)
	return err
}

func report(configFile string, problems []config.Problem) error {
	if len(problems) == 0 {
		return nil
	}
	return &config.Error{File: configFile, Problems: problems}
}
