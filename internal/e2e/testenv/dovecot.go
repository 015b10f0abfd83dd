package testenv

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// DovecotPassword is the password of every user of a DovecotServer.
const DovecotPassword = "dovecot-test-password"

// DovecotServer is a running Dovecot. Any address can log in, alone or as a
// whole KIM user name (address#host:port#M1#eeb#W1), and has one Maildir.
type DovecotServer struct {
	// IMAP and POP3 are plain-text addresses that also offer STARTTLS.
	IMAP, POP3 string
	// IMAPS and POP3S are addresses with implicit TLS.
	IMAPS, POP3S string
	// CertFile is the self-signed PEM certificate for localhost and 127.0.0.1.
	CertFile string

	dir      string
	settings []string
	owner    *user.User // whom Dovecot's processes run as
	serial   atomic.Int64
}

// Dovecot starts Dovecot 2.3 on loopback and stops it when the test ends.
// The settings are further lines of its configuration.
func Dovecot(t testing.TB, settings ...string) *DovecotServer {
	t.Helper()
	program := Program(t, "dovecot")

	// Not t.TempDir: its paths are too long for sockets, and closed to other users.
	dir, err := os.MkdirTemp("", "dovecot")
	dovecotMust(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	dovecotMust(t, os.Chmod(dir, 0o755))

	d := &DovecotServer{dir: dir, settings: settings, CertFile: filepath.Join(dir, "cert.pem")}
	d.owner, err = user.Current()
	if os.Geteuid() == 0 { // Dovecot refuses to touch mail as root
		d.owner, err = user.Lookup("nobody")
	}
	dovecotMust(t, err)
	dovecotMust(t, d.makeDirs(filepath.Join(dir, "mail")))
	dovecotMust(t, d.writeCertificate())

	// Another process may take a free port before Dovecot binds it.
	for range 3 {
		if d.start(t, program) {
			return d
		}
	}
	t.Fatalf("dovecot does not start:\n%s", d.log())
	return nil
}

// start runs Dovecot on fresh ports and reports whether it came up.
func (d *DovecotServer) start(t testing.TB, program string) bool {
	t.Helper()
	d.IMAP, d.POP3, d.IMAPS, d.POP3S = FreeAddr(t), FreeAddr(t), FreeAddr(t), FreeAddr(t)
	config, err := d.writeConfig()
	dovecotMust(t, err)
	log, err := os.OpenFile(filepath.Join(d.dir, "log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	dovecotMust(t, err)
	defer func() { _ = log.Close() }()

	cmd := exec.Command(program, "-F", "-c", config)
	cmd.Stdout, cmd.Stderr = log, log
	dovecotMust(t, cmd.Start())
	var exited atomic.Bool
	go func() {
		_ = cmd.Wait()
		exited.Store(true)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Signal(os.Interrupt)
		Eventually(t, "dovecot has stopped", exited.Load)
		if t.Failed() {
			t.Logf("dovecot's log:\n%s", d.log())
		}
	})
	Eventually(t, "dovecot greets", func() bool { return exited.Load() || d.greets() })
	return !exited.Load()
}

func (d *DovecotServer) greets() bool {
	const patience = 5 * time.Second
	conn, err := net.DialTimeout("tcp", d.POP3, patience)
	if err != nil {
		return false
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(patience))
	line, _ := bufio.NewReader(conn).ReadString('\n')
	return strings.HasPrefix(line, "+OK Dovecot")
}

// log returns the end of Dovecot's log.
func (d *DovecotServer) log() []byte {
	const tail = 4096
	log, _ := os.ReadFile(filepath.Join(d.dir, "log"))
	return log[max(0, len(log)-tail):]
}

func (d *DovecotServer) writeCertificate() error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(24 * time.Hour),
		DNSNames:              []string{"localhost"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA:                  true,
		BasicConstraintsValid: true,
	}
	template.Subject.CommonName = "localhost"
	certDER, certErr := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	keyDER, keyErr := x509.MarshalPKCS8PrivateKey(key)
	return errors.Join(certErr, keyErr,
		os.WriteFile(d.CertFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}), 0o600),
		os.WriteFile(filepath.Join(d.dir, "key.pem"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), 0o600))
}

func dovecotMust(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("dovecot rig: %v", err)
	}
}
