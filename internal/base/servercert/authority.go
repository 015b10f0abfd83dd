package servercert

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"net"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/tlsconf"
)

const (
	day            = 24 * time.Hour
	authorityYears = 20
	// validity stays within the 825 days that macOS accepts.
	validity = 820 * day
	// clockSkew lets a desk whose clock is behind accept a certificate made just now.
	clockSkew = day
)

// Authority is the local CA. It can vouch for the hosts that it was made for, and only as TLS servers,
// so that a thief of its key cannot pose as anybody else to the desks that trust it.
type Authority struct {
	*x509.Certificate
	key crypto.PrivateKey
}

// NewAuthority makes a CA for host names and IP addresses.
func NewAuthority(hosts []string, now time.Time) (certPEM, keyPEM []byte, err error) {
	// A kind of name without any constraint would be free, so each gets one that nobody has.
	const nobody = "invalid"
	template := &x509.Certificate{
		// The random part keeps two CAs of one machine apart in a desk's store.
		Subject:     pkix.Name{CommonName: "eeb-proxy CA " + rand.Text()[:8], Organization: []string{"eeb-proxy"}},
		NotBefore:   now.Add(-clockSkew),
		NotAfter:    now.AddDate(authorityYears, 0, 0),
		KeyUsage:    x509.KeyUsageCertSign,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		IsCA:        true, BasicConstraintsValid: true, MaxPathLenZero: true,

		PermittedDNSDomainsCritical: true,
		PermittedEmailAddresses:     []string{nobody},
		PermittedURIDomains:         []string{nobody},
	}
	names, addresses := split(hosts)
	if len(names) == 0 || len(addresses) == 0 {
		return nil, nil, errors.New("a CA needs a host name and an address to be constrained to")
	}
	template.PermittedDNSDomains = names
	for _, ip := range addresses {
		template.PermittedIPRanges = append(template.PermittedIPRanges, &net.IPNet{IP: ip, Mask: net.CIDRMask(8*len(ip), 8*len(ip))})
	}
	key, keyPEM, err := newKey()
	if err != nil {
		return nil, nil, err
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return PEM(der), keyPEM, err
}

// ParseAuthority reads what NewAuthority has made.
func ParseAuthority(certPEM, keyPEM []byte) (*Authority, error) {
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return nil, err
	}
	return &Authority{pair.Leaf, pair.PrivateKey}, nil
}

// LoadAuthority is ParseAuthority for files.
func LoadAuthority(certFile, keyFile string) (*Authority, error) {
	pair, err := tlsconf.LoadPair(certFile, keyFile)
	if err != nil {
		return nil, err
	}
	return &Authority{pair.Leaf, pair.PrivateKey}, nil
}

// Hosts returns the names and addresses in a server's certificate, beginning with the one in its subject.
func Hosts(cert *x509.Certificate) []string {
	hosts := slices.Clone(cert.DNSNames)
	for _, ip := range cert.IPAddresses {
		if !slices.Contains(hosts, ip.String()) {
			hosts = append(hosts, ip.String())
		}
	}
	if i := slices.Index(hosts, cert.Subject.CommonName); i > 0 {
		hosts = slices.Concat(hosts[i:i+1], hosts[:i], hosts[i+1:])
	}
	return hosts
}

// Lacks returns those of the hosts that the CA cannot vouch for. A user's own CA may have no constraints.
func (a *Authority) Lacks(hosts []string) []string {
	own := slices.Clone(a.PermittedDNSDomains)
	for _, subnet := range a.PermittedIPRanges {
		own = append(own, subnet.IP.String())
	}
	return slices.DeleteFunc(slices.Clone(hosts), func(host string) bool {
		if ip := net.ParseIP(host); ip != nil {
			host = ip.String()
		}
		return len(own) == 0 || slices.Contains(own, strings.ToLower(host))
	})
}

// Issue makes a key and a certificate for the hosts, of which the first is the one to tell clients.
// The CA's certificate follows in certPEM, so a client may be given that file to trust.
func (a *Authority) Issue(hosts []string, now time.Time) (certPEM, keyPEM []byte, err error) {
	key, keyPEM, err := newKey()
	if err != nil {
		return nil, nil, err
	}
	like := &x509.Certificate{Subject: pkix.Name{CommonName: hosts[0], Organization: []string{"eeb-proxy"}}, PublicKey: key.Public()}
	like.DNSNames, like.IPAddresses = split(hosts)
	cert, err := a.sign(like, like.DNSNames, now.Add(-clockSkew))
	if err != nil {
		return nil, nil, err
	}
	return slices.Concat(PEM(cert.Raw), PEM(a.Raw)), keyPEM, nil
}

// sign certifies the subject, key and addresses of like. The same arguments give the same bytes,
// so a renewed certificate need not be stored to stay the same after a restart.
func (a *Authority) sign(like *x509.Certificate, names []string, from time.Time) (*x509.Certificate, error) {
	key, err := x509.MarshalPKIXPublicKey(like.PublicKey)
	if err != nil {
		return nil, err
	}
	serial := sha256.Sum256(fmt.Append(key, like.Subject, like.IPAddresses, names, from.Unix()))
	template := &x509.Certificate{
		SerialNumber: new(big.Int).SetBytes(serial[:16]),
		Subject:      like.Subject, RawSubject: like.RawSubject, DNSNames: names, IPAddresses: like.IPAddresses,
		NotBefore: from, NotAfter: from.Add(validity),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	// Without a source of randomness, crypto/ecdsa signs as RFC 6979 says.
	der, err := x509.CreateCertificate(nil, template, a.Certificate, like.PublicKey, a.key)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

// split tells names from addresses, and drops repetitions.
func split(hosts []string) (names []string, addresses []net.IP) {
	for _, host := range hosts {
		ip, name := net.ParseIP(host), strings.ToLower(host)
		if short := ip.To4(); short != nil {
			ip = short
		}
		if ip == nil && !slices.Contains(names, name) {
			names = append(names, name)
		} else if ip != nil && !slices.ContainsFunc(addresses, ip.Equal) {
			addresses = append(addresses, ip)
		}
	}
	return names, addresses
}

func newKey() (key *ecdsa.PrivateKey, keyPEM []byte, err error) {
	if key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader); err != nil {
		return nil, nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

// PEM encodes a certificate.
func PEM(der []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}) }
