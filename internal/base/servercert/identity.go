// Package servercert holds the certificate that the proxy's own listeners show, and the local CA
// from which the proxy renews it.
package servercert

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

// margin is how long a certificate is valid before it is first shown, and after it is last shown.
const margin = 45 * day

// Files names an identity's files. The CA's are optional; without CAKey nothing is renewed.
type Files struct{ Cert, Key, CA, CAKey string }

// Identity is the listeners' certificate. It follows its files when they are replaced, and never writes them.
type Identity struct {
	files Files
	now   func() time.Time

	mu      sync.Mutex
	version string // of the files, when they were last read
	read    *contents
}

// contents is what the files hold.
type contents struct {
	pair      tls.Certificate
	anchor    *x509.Certificate
	authority *Authority // nil unless it has issued pair
}

// Load reads the files.
func Load(files Files) (identity *Identity, err error) {
	identity = &Identity{files: files, now: time.Now, version: files.version()}
	if identity.read, err = files.read(); err != nil {
		return nil, err
	}
	return identity, nil
}

func (f Files) version() (version string) {
	for _, path := range []string{f.Cert, f.Key, f.CA, f.CAKey} {
		if info, err := os.Stat(path); err == nil {
			version += fmt.Sprintln(info.Size(), info.ModTime().UnixNano())
		}
	}
	return version
}

func (f Files) read() (*contents, error) {
	pair, err := tlsconf.LoadPair(f.Cert, f.Key)
	if err != nil {
		return nil, err
	}
	c, leaf := &contents{pair: pair}, pair.Leaf
	if leaf.CheckSignature(leaf.SignatureAlgorithm, leaf.RawTBSCertificate, leaf.Signature) == nil {
		c.anchor = leaf
	}
	switch {
	case f.CAKey != "":
		authority, err := LoadAuthority(f.CA, f.CAKey)
		if err != nil {
			return nil, err
		}
		// A user may have put a certificate of their own in the place of ours.
		if leaf.CheckSignatureFrom(authority.Certificate) == nil {
			c.anchor, c.authority = authority.Certificate, authority
		}
	case f.CA != "":
		c.anchor, err = tlsconf.LoadCertificate(f.CA)
	}
	return c, err
}

// contents keeps what it has while the files are unreadable, or only half replaced.
func (i *Identity) contents() *contents {
	version := i.files.version()
	i.mu.Lock()
	defer i.mu.Unlock()
	if version != i.version {
		if read, err := i.files.read(); err == nil {
			i.read, i.version = read, version
		}
	}
	return i.read
}

// leaf is the certificate in the file until that nears its end, and then the one of the present term.
func (c *contents) leaf(now time.Time) (*x509.Certificate, error) {
	const term = validity - 2*margin
	first := c.pair.Leaf
	due := first.NotAfter.Add(-margin)
	if c.authority == nil || now.Before(due) {
		return first, nil
	}
	began := due.Add(now.Sub(due).Truncate(term))
	return c.authority.sign(first, first.DNSNames, began.Add(-margin))
}

// Leaf returns the certificate that is shown now.
func (i *Identity) Leaf() *x509.Certificate {
	c := i.contents()
	if leaf, err := c.leaf(i.now()); err == nil {
		return leaf
	}
	return c.pair.Leaf
}

// Anchor returns what a desk must trust: the CA, or a self-signed certificate itself. It is nil if that is not known.
func (i *Identity) Anchor() *x509.Certificate { return i.contents().anchor }

// Renews reports whether the certificate is renewed without anybody's help.
func (i *Identity) Renews() bool { return i.contents().authority != nil }

// Ends returns when desks will be locked out unless somebody acts.
func (i *Identity) Ends() time.Time {
	c := i.contents()
	if c.authority != nil {
		return c.authority.NotAfter
	}
	return c.pair.Leaf.NotAfter
}

// Config returns the settings for a listener.
func (i *Identity) Config() *tls.Config {
	return &tls.Config{GetCertificate: i.certificateFor, MinVersion: tls.VersionTLS12}
}

func (i *Identity) certificateFor(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	c := i.contents()
	if c.authority == nil {
		return &c.pair, nil
	}
	leaf, err := c.leaf(i.now())
	if err == nil && mayBeJavaByAddress(hello) {
		leaf, err = c.authority.sign(leaf, namesForJava(leaf), leaf.NotBefore)
	}
	if err != nil {
		return nil, err
	}
	return &tls.Certificate{Certificate: [][]byte{leaf.Raw}, PrivateKey: c.pair.PrivateKey, Leaf: leaf}, nil
}

// JavaMail looks for an IPv4 address among the DNS names only, while Thunderbird and OpenSSL refuse
// an address there under a constrained CA. So Java gets a certificate of its own, for the same key.
func namesForJava(leaf *x509.Certificate) []string {
	names := slices.Clone(leaf.DNSNames)
	for _, ip := range leaf.IPAddresses {
		if ip.To4() != nil {
			names = append(names, ip.String())
		}
	}
	return names
}

// mayBeJavaByAddress knows Java by an extension that the other TLS libraries of mail clients do not send.
func mayBeJavaByAddress(hello *tls.ClientHelloInfo) bool {
	const statusRequestV2 = 17
	return hello.ServerName == "" && slices.Contains(hello.Extensions, statusRequestV2)
}
