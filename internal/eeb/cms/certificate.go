package cms

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"strings"
	"time"

	"eeb-proxy/internal/base/ber"
)

const (
	oidSubjectKeyID     = "2.5.29.14"
	oidBasicConstraints = "2.5.29.19"
	oidAdmission        = "1.3.36.8.3.3"
)

// A Certificate says what an X.509 certificate claims. Whether that is true is for the Konnektor to say.
type Certificate struct {
	DER                                   []byte
	CommonName, Organization, TelematikID string
	Roles                                 []string // profession OIDs
	NotBefore, NotAfter                   time.Time
}

// ParseCertificate reads a certificate with any key, including the brainpool ones that crypto/x509 refuses.
func ParseCertificate(der []byte) (Certificate, error) {
	cert, err := parseCertificate(der)
	if err != nil {
		return Certificate{}, err
	}
	return cert.Certificate, nil
}

type certificate struct {
	Certificate
	issuer, serial, keyID []byte
	key                   publicKeyInfo
	isCA                  bool
}

type publicKeyInfo struct {
	Algorithm pkix.AlgorithmIdentifier
	Key       asn1.BitString
}

type toBeSigned struct {
	Version    int `asn1:"optional,explicit,default:0,tag:0"`
	Serial     asn1.RawValue
	Algorithm  asn1.RawValue
	Issuer     asn1.RawValue
	Validity   struct{ NotBefore, NotAfter time.Time }
	Subject    pkix.RDNSequence
	Key        publicKeyInfo
	IssuerID   asn1.BitString   `asn1:"optional,tag:1"`
	SubjectID  asn1.BitString   `asn1:"optional,tag:2"`
	Extensions []pkix.Extension `asn1:"optional,explicit,tag:3"`
}

func parseCertificate(der []byte) (*certificate, error) {
	var outer struct{ Body toBeSigned }
	if rest, err := asn1.Unmarshal(der, &outer); err != nil || len(rest) > 0 {
		return nil, errors.New("a certificate is unreadable")
	}
	body := outer.Body
	var subject pkix.Name
	subject.FillFromRDNSequence(&body.Subject)
	cert := &certificate{
		Certificate: Certificate{
			DER:          der,
			CommonName:   subject.CommonName,
			Organization: strings.Join(subject.Organization, ", "),
			NotBefore:    body.Validity.NotBefore,
			NotAfter:     body.Validity.NotAfter,
		},
		issuer: body.Issuer.FullBytes,
		serial: body.Serial.Bytes,
		key:    body.Key,
	}
	for _, extension := range body.Extensions {
		cert.readExtension(extension)
	}
	return cert, nil
}

// readExtension passes over what it cannot read; the certificate then claims less.
func (c *certificate) readExtension(extension pkix.Extension) {
	value, err := ber.Parse(extension.Value)
	if err != nil {
		return
	}
	switch extension.Id.String() {
	case oidSubjectKeyID:
		c.keyID = value.Bytes
	case oidBasicConstraints:
		flag := (*fields)(&value.Children).take(ber.Boolean)
		c.isCA = flag != nil && string(flag.Bytes) == "\xff"
	case oidAdmission:
		for _, admission := range lastChild(value).Children {
			for _, profession := range lastChild(admission).Children {
				c.readProfession(profession.Children)
			}
		}
	}
}

// readProfession reads a ProfessionInfo of Common PKI: authority, titles, OIDs, registration number.
func (c *certificate) readProfession(info fields) {
	info.take(ber.Context0)
	info.take(ber.Sequence)
	if oids := info.take(ber.Sequence); oids != nil {
		for _, oid := range oids.Children {
			c.Roles = append(c.Roles, objectID(oid))
		}
	}
	if number := info.take(ber.PrintableString); number != nil && c.TelematikID == "" {
		c.TelematikID = strings.ToValidUTF8(string(number.Bytes), "?")
	}
}

// lastChild skips the optional fields in front of a sequence's list.
func lastChild(v ber.Value) ber.Value {
	if len(v.Children) == 0 {
		return ber.Value{}
	}
	return v.Children[len(v.Children)-1]
}
