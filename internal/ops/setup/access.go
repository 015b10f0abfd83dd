package setup

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/notepad"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/konnektor"
)

const (
	accessNone        = "none"
	accessPassword    = "password"
	accessCertificate = "certificate"
)

// access is how the proxy logs in at the Konnektor.
type access struct {
	username, password string
	identity           tlsconf.Options // names the files where they lie now
	cert, key          []byte
}

// askAccessAtOnce spares a person the question where the Konnektor can tell whether it demands a login.
func (s *session) askAccessAtOnce() error {
	if s.accessPutOff = s.terminal != nil && s.konnektor.reached && !s.has(flagAccess) && !s.has(flagUser) && !s.has(flagCert); s.accessPutOff {
		return nil
	}
	return s.askAccess()
}

// askAccessIfDemanded proposes the kind of login that the Konnektor's refusal points to.
func (s *session) askAccessIfDemanded() error {
	if !s.accessPutOff {
		return nil
	}
	switch _, err := s.listCards(); {
	case err == nil:
		return nil
	case konnektor.CauseOf(err) == konnektor.CauseAccess:
		s.withdrawn[flagAccess] = word(accessPassword)
	case konnektor.CauseOf(err) == konnektor.CauseTLS:
		s.withdrawn[flagAccess] = word(accessCertificate)
	}
	return s.askAccess()
}

func (s *session) askAccess() error {
	s.access = access{}
	kind := accessNone
	if s.has(flagAccess) || !s.has(flagUser) && !s.has(flagCert) {
		if err := s.ask(flagAccess, word(accessNone), oneOf(&kind, accessNone, accessPassword, accessCertificate)); err != nil {
			return err
		}
	}
	if kind == accessPassword || s.has(flagUser) {
		if err := s.askBasicAuth(); err != nil {
			return err
		}
	}
	if kind == accessCertificate || s.has(flagCert) {
		return s.askClientCertificate()
	}
	return nil
}

func (s *session) askBasicAuth() error {
	err := s.ask(flagUser, "", func(answer string) error {
		if s.access.username = answer; strings.Contains(answer, ":") {
			return lang.Errorf("must be the name alone, without a colon; the password is asked next")
		}
		return nil
	})
	if err != nil {
		return err
	}
	return s.askPassword(flagPasswordFile, func(password string) error {
		s.access.password = password
		return nil
	})
}

// askPassword reads the file that the flag names, or else a line that is not shown.
func (s *session) askPassword(flag Flag, accept func(string) error) error {
	take := func(password string) error {
		if password == "" {
			return errNoAnswer
		}
		if err := checkText(password); err != nil {
			return err
		}
		return accept(password)
	}
	if s.has(flag) {
		text, err := notepad.Read(s.answers[flag])
		if err == nil {
			err = take(strings.TrimRight(text, "\n"))
		}
		if err != nil {
			return lang.Errorf("--%s: %w", flag, err)
		}
		return nil
	}
	err := s.repeat(lang.T("%s (not shown)", flag.prompt()), true, take)
	if errors.Is(err, io.EOF) {
		return s.missing(flag)
	}
	return err
}

func (s *session) askClientCertificate() error {
	a := &s.access
	needsPassword, needsKey := false, false
	err := s.ask(flagCert, "", func(answer string) (err error) {
		path := unquote(answer)
		if a.cert, err = disk.ReadSmall(path); err != nil {
			return err
		}
		isPEM := bytes.Contains(a.cert, []byte("-----BEGIN "))
		if a.identity = (tlsconf.Options{PKCS12File: path}); isPEM {
			a.identity = tlsconf.Options{CertFile: path}
		}
		_, err = a.identity.Config()
		needsKey = isPEM && !bytes.Contains(a.cert, []byte("PRIVATE KEY-----"))
		needsPassword = errors.Is(err, tlsconf.ErrWrongPassword)
		if needsKey || needsPassword {
			return nil
		}
		return err
	})
	switch {
	case err == nil && needsKey:
		return s.ask(flagKey, "", a.setKey)
	case err == nil && needsPassword:
		return s.askPassword(flagCertPassword, func(password string) error {
			a.identity.PKCS12Password = password
			_, err := a.identity.Config()
			return err
		})
	default:
		return err
	}
}

func (a *access) setKey(answer string) (err error) {
	a.identity.KeyFile = unquote(answer)
	if a.key, err = disk.ReadSmall(a.identity.KeyFile); err == nil {
		_, err = a.identity.Config()
	}
	return err
}

// unquote drops the quotes that come with a path dragged into a terminal.
func unquote(path string) string { return strings.Trim(path, `"'`) }

// The files beside the configuration that hold the login.
const (
	passwordFile       = "konnektor.secret"
	pkcs12File         = "konnektor-client.p12"
	pkcs12PasswordFile = "konnektor-client.secret"
	clientCertFile     = "konnektor-client.pem"
	clientKeyFile      = "konnektor-client.key"
)

// identityFiles are the copies of the client certificate, each with its key under [konnektor.tls].
func (a *access) identityFiles() (files []file) {
	if a.identity.PKCS12File != "" {
		files = append(files, file{pkcs12File, a.cert, "pkcs12_file"})
	}
	if a.identity.PKCS12Password != "" {
		files = append(files, file{pkcs12PasswordFile, []byte(a.identity.PKCS12Password + "\n"), "pkcs12_password_file"})
	}
	if a.identity.CertFile != "" {
		files = append(files, file{clientCertFile, a.cert, "cert_file"})
	}
	if a.identity.KeyFile != "" {
		files = append(files, file{clientKeyFile, a.key, "key_file"})
	}
	return files
}

func (a *access) files() []file {
	if a.username == "" {
		return a.identityFiles()
	}
	return append(a.identityFiles(), file{name: passwordFile, content: []byte(a.password + "\n")})
}
