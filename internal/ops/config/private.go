package config

import "slices"

// PrivatePaths returns the files and folders that hold secrets or patient data, beginning with
// the configuration's own file. The GDT folder is left out: its rights are the practice system's affair.
func (c *Config) PrivatePaths(file string) []string {
	all := []Path{c.DataDir, c.Listen.KeyFile, c.Listen.CAKeyFile, c.Konnektor.PasswordFile}
	for _, tls := range []TLS{c.KIM.TLS, c.Konnektor.TLS, c.VZD.TLS} {
		key := tls.KeyFile
		if key == "" {
			key = tls.CertFile // which then holds the key too
		}
		all = append(all, key, tls.PKCS12File, tls.PKCS12PasswordFile)
	}
	for _, login := range c.KIM.Logins {
		all = append(all, login.PasswordFile)
	}
	for _, practice := range c.Practices {
		all = append(all, practice.HandoverFolder)
	}
	paths := []string{file}
	for _, path := range all {
		if path != "" && !slices.Contains(paths, string(path)) {
			paths = append(paths, string(path))
		}
	}
	return paths
}
