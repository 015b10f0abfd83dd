package config

import (
	"os"
	"reflect"
	"slices"
	"strings"

	"eeb-proxy/internal/base/notepad"
	"eeb-proxy/internal/base/servercert"
	"eeb-proxy/internal/base/tlsconf"
)

// readSecrets reads passwords and certificates from where the file points.
func (c *Config) readSecrets(problems *Error) {
	k := &c.Konnektor
	k.Password = secret(problems, "konnektor.password", k.Password, k.PasswordFile, k.PasswordEnv)
	if k.Username == "" && k.Password != "" {
		problems.addf("konnektor.username", "is missing: a password needs its user name")
	}
	for i, login := range c.KIM.Logins {
		c.KIM.Logins[i].Password = secret(problems, numbered("kim.logins", i)+".password", login.Password, login.PasswordFile, login.PasswordEnv)
	}
	c.KIM.TLS.build(problems, "kim.tls")
	k.TLS.build(problems, "konnektor.tls")
	if reflect.ValueOf(c.VZD.TLS).IsZero() {
		c.VZD.TLS = k.TLS // The directory is reached through the Konnektor.
	} else {
		c.VZD.TLS.build(problems, "vzd.tls")
	}

	if l := &c.Listen; l.CertFile != "" && l.KeyFile != "" {
		l.readIdentity(problems)
	}
}

// CertificateFiles names the files of the listeners' certificate.
func (l Listen) CertificateFiles() servercert.Files {
	return servercert.Files{Cert: string(l.CertFile), Key: string(l.KeyFile), CA: string(l.CAFile), CAKey: string(l.CAKeyFile)}
}

func (l *Listen) readIdentity(problems *Error) {
	var err error
	if l.Identity, err = servercert.Load(l.CertificateFiles()); err == nil {
		l.TLS = l.Identity.Config()
	} else if _, pairErr := tlsconf.LoadPair(string(l.CertFile), string(l.KeyFile)); pairErr != nil {
		problems.addf("listen.cert_file", "%v: it and listen.key_file must be a readable pair in PEM", pairErr)
	} else {
		problems.addf("listen.ca_file", "%v: restore the CA's files, or make new ones with `eeb-proxy init --renew-certificate`", err)
	}
}

func secret(problems *Error, key, value string, file Path, variable string) string {
	if len(slices.DeleteFunc([]string{value, string(file), variable}, func(s string) bool { return s == "" })) > 1 {
		problems.addf(key, "is given in several ways: keep one of it, its _file and its _env")
	}
	switch {
	case file != "":
		text, err := notepad.Read(string(file))
		if text = strings.TrimRight(text, "\n"); err != nil {
			problems.addf(key+"_file", "%v: correct the path, or let the proxy's user read the file", err)
		} else if text == "" || strings.Contains(text, "\n") {
			problems.addf(key+"_file", "%s must hold the password as its only line", file)
		}
		return text
	case variable != "":
		if os.Getenv(variable) == "" {
			problems.addf(key+"_env", "the environment variable %s is empty: set it for the proxy's process", variable)
		}
		return os.Getenv(variable)
	default:
		return value
	}
}

func (t *TLS) build(problems *Error, key string) {
	if slices.ContainsFunc(problems.Problems, func(p Problem) bool { return strings.HasPrefix(p.Key, key) }) {
		return
	}
	var err error
	t.Config, err = tlsconf.Options{
		Fingerprints:   t.Fingerprints,
		CAFile:         string(t.CAFile),
		ServerName:     t.ServerName,
		CertFile:       string(t.CertFile),
		KeyFile:        string(t.KeyFile),
		PKCS12File:     string(t.PKCS12File),
		PKCS12Password: secret(problems, key+".pkcs12_password", t.PKCS12Password, t.PKCS12PasswordFile, t.PKCS12PasswordEnv),
	}.Config()
	if err != nil {
		problems.addf(key, "%v", err)
	}
}
