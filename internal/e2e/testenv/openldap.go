package testenv

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"eeb-proxy/internal/sandbox/vzdsim"
)

// slapdConfig describes the directory's attributes under 2.999, the OID arc for
// examples. slapd itself knows cn, uid and objectClass. Paths are relative to
// its working directory.
const slapdConfig = `
objectidentifier Text 1.3.6.1.4.1.1466.115.121.1.15
attributetype ( 2.999.1.1 NAME 'dc' EQUALITY caseIgnoreMatch SYNTAX Text )
attributetype ( 2.999.1.2 NAME 'displayName' SUP name )
attributetype ( 2.999.1.3 NAME 'telematikID' SUP name )
attributetype ( 2.999.1.4 NAME 'entryType' SUP name )
attributetype ( 2.999.1.5 NAME 'professionOID' SUP name )
attributetype ( 2.999.1.6 NAME 'domainID' SUP name )
attributetype ( 2.999.1.7 NAME 'mail' SUP name )
attributetype ( 2.999.1.8 NAME 'komLeData' SUP name )
attributetype ( 2.999.1.9 NAME 'kimData' SUP name )
attributetype ( 2.999.1.10 NAME ( 'street' 'streetAddress' ) SUP name )
attributetype ( 2.999.1.11 NAME 'postalCode' SUP name )
attributetype ( 2.999.1.12 NAME ( 'l' 'localityName' ) SUP name )
objectclass ( 2.999.2.1 NAME 'vzd-base' SUP top STRUCTURAL MUST dc )
objectclass ( 2.999.2.2 NAME 'vzd-komleview' SUP top STRUCTURAL MUST uid
  MAY ( cn $ displayName $ telematikID $ entryType $ professionOID $ domainID $ mail $ komLeData $ kimData $ street $ postalCode $ l ) )

pidfile slapd.pid
sizelimit 100

moduleload back_mdb
database mdb
suffix "` + vzdsim.BaseDN + `"
directory .
dbnosync
`

// OpenLDAP starts slapd on loopback as a directory service with these entries
// and a limit of 100 to a search. It stops when the test ends.
func OpenLDAP(t testing.TB, entries []vzdsim.Entry) (ldapURL string) {
	t.Helper()
	return openLDAP(t, "ldap", entries, map[string]string{"slapd.conf": slapdConfig})
}

// OpenLDAPS is like OpenLDAP, with TLS under this certificate.
func OpenLDAPS(t testing.TB, entries []vzdsim.Entry, certPEM, keyPEM []byte) (ldapsURL string) {
	t.Helper()
	return openLDAP(t, "ldaps", entries, map[string]string{
		"slapd.conf": "TLSCertificateFile cert.pem\nTLSCertificateKeyFile key.pem\n" + slapdConfig,
		"cert.pem":   string(certPEM),
		"key.pem":    string(keyPEM),
	})
}

func openLDAP(t testing.TB, scheme string, entries []vzdsim.Entry, files map[string]string) (url string) {
	t.Helper()
	slapd, dir := Program(t, "slapd"), t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	load := exec.Command(slapd, "-T", "add", "-q", "-f", "slapd.conf")
	load.Dir, load.Stdin = dir, bytes.NewReader(ldif(entries))
	if output, err := load.CombinedOutput(); err != nil {
		t.Fatalf("slapadd: %v\n%s", err, output)
	}
	// Another process may take a free port before slapd binds it.
	var log bytes.Buffer
	for range 3 {
		addr := FreeAddr(t)
		cmd := exec.Command(slapd, "-d", "none", "-f", "slapd.conf", "-h", scheme+"://"+addr)
		cmd.Dir, cmd.Stderr = dir, &log
		if startSlapd(t, cmd, addr) {
			return scheme + "://" + addr
		}
	}
	t.Fatalf("slapd does not start:\n%s", &log)
	return ""
}

// startSlapd reports whether the server came up.
func startSlapd(t testing.TB, cmd *exec.Cmd, addr string) bool {
	t.Helper()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	var exited atomic.Bool
	go func() {
		_ = cmd.Wait()
		exited.Store(true)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		Eventually(t, "slapd to stop", exited.Load)
	})
	Eventually(t, "slapd to listen", func() bool {
		// slapd writes this file once the port is its own.
		if _, err := os.Stat(filepath.Join(cmd.Dir, "slapd.pid")); err != nil {
			return exited.Load()
		}
		conn, err := net.DialTimeout("tcp", addr, time.Second)
		if err == nil {
			_ = conn.Close()
		}
		return err == nil || exited.Load()
	})
	return !exited.Load()
}

func ldif(entries []vzdsim.Entry) []byte {
	out := []byte("dn: " + vzdsim.BaseDN + "\nobjectClass: vzd-base\ndc: data\n")
	for _, record := range vzdsim.Records(entries) {
		out = fmt.Appendf(out, "\ndn: %s\n", record.DN)
		for _, attribute := range record.Attributes {
			for _, value := range attribute.Values {
				out = fmt.Appendf(out, "%s:: %s\n", attribute.Name, base64.StdEncoding.EncodeToString([]byte(value)))
			}
		}
	}
	return out
}
