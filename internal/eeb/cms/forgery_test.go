package cms_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/asn1"
	"errors"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/base/ber"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/sandbox/pki"
)

var content = []byte(strings.Repeat("<name>Erika Testperson</name>\r\n", 200))

// The signed attributes of a sandbox signature, in order.
const (
	attrContentType = iota
	attrSigningTime
	attrDigest
	attrCertificate
)

// A dissected container can be edited in place.
type dissected struct{ ber.Value }

func dissect(container []byte) *dissected {
	return &dissected{must(ber.Parse(bytes.Clone(container)))}
}

func (d *dissected) body() *ber.Value         { return &d.Children[1].Children[0] }
func (d *dissected) wrapper() *ber.Value      { return &d.body().Children[2].Children[1] }
func (d *dissected) certificates() *ber.Value { return &d.body().Children[3] }
func (d *dissected) signers() *ber.Value      { return &d.body().Children[4] }
func (d *dissected) signer() []ber.Value      { return d.signers().Children[0].Children }
func (d *dissected) attributes() *ber.Value   { return &d.signer()[3] }
func (d *dissected) signature() *ber.Value    { return &d.signer()[len(d.signer())-1] }

func add(to *ber.Value, values ...ber.Value) { to.Children = append(to.Children, values...) }

func objectID(arcs ...int) ber.Value {
	return must(ber.Parse(must(asn1.Marshal(asn1.ObjectIdentifier(arcs)))))
}

func issue(role string, key pki.KeyType) *pki.Identity {
	return must(must(pki.NewAuthority()).Issue(pki.Subject{Name: "Test", Role: role, Key: key}))
}

func signedBy(id *pki.Identity) *dissected { return dissect(must(id.Sign(content, pki.SignOptions{}))) }

func TestRoleIsThatOfTheNamedCertificate(t *testing.T) {
	doctor, insurer := issue(rolePractice, pki.Brainpool), issue(roleInsurer, pki.Brainpool)
	extra := [][]byte{insurer.Certificate(), doctor.Certificate()} // a repeated certificate is harmless
	signed := must(cms.Parse(must(doctor.Sign(content, pki.SignOptions{ExtraCertificates: extra}))))
	if !bytes.Equal(signed.Signer.DER, doctor.Certificate()) || !slices.Equal(signed.Signer.Roles, []string{rolePractice}) {
		t.Errorf("the signer has the roles %v", signed.Signer.Roles)
	}
}

// TestDoctorPosingAsInsurer starts each case from a doctor's good signature.
func TestDoctorPosingAsInsurer(t *testing.T) {
	doctor, insurer := issue(rolePractice, pki.Brainpool), signedBy(issue(roleInsurer, pki.Brainpool))
	insurerCert := insurer.certificates().Children[0]

	claimInsurer := func(d *dissected) {
		d.signer()[1] = insurer.signer()[1]
		add(d.certificates(), insurerCert)
	}
	claimThroughout := func(d *dissected) {
		claimInsurer(d)
		d.attributes().Children[attrCertificate] = insurer.attributes().Children[attrCertificate]
	}
	// lookAlike is the insurer's certificate under the doctor's issuer and serial number.
	lookAlike := func(d *dissected, spell func([]byte) []byte) ber.Value {
		cert := dissect(insurerCert.Raw)
		cert.Children[0].Children[1] = d.signer()[1].Children[1]
		return dissect(bytes.Replace(cert.DER(), []byte("Sandbox CA"), spell([]byte("Sandbox CA")), 1)).Value
	}
	unknownAlgorithm := ber.New(ber.Sequence, objectID(1, 2, 3, 4))

	for name, test := range map[string]struct {
		forge func(*dissected)
		want  error
	}{
		"names the insurer":            {claimInsurer, cms.ErrSignerCertificate},
		"names the insurer throughout": {claimThroughout, cms.ErrBadSignature},
		"and leaves out the own certificate": {func(d *dissected) {
			claimThroughout(d)
			d.certificates().Children = []ber.Value{insurerCert}
		}, cms.ErrBadSignature},
		"and drops the certificate reference": {func(d *dissected) {
			claimInsurer(d)
			d.attributes().Children = d.attributes().Children[:attrCertificate]
		}, cms.ErrBadSignature},
		"and claims another kind of key": {func(d *dissected) {
			claimThroughout(d)
			d.signer()[4] = ber.New(ber.Sequence, objectID(1, 2, 840, 113549, 1, 1, 11))
		}, cms.ErrBadSignature},
		"and hides behind an unknown algorithm": {func(d *dissected) {
			claimThroughout(d)
			d.signer()[4] = unknownAlgorithm
		}, cms.ErrSignerCertificate},
		"and hides behind an unknown digest": {func(d *dissected) {
			claimThroughout(d)
			d.signer()[2] = unknownAlgorithm
		}, cms.ErrSignerCertificate},
		"carries the insurer's certificate only": {func(d *dissected) {
			d.certificates().Children = []ber.Value{insurerCert}
		}, cms.ErrSignerCertificate},
		"adds a look-alike":               {func(d *dissected) { add(d.certificates(), lookAlike(d, bytes.Clone)) }, cms.ErrSignerCertificate},
		"adds a look-alike in upper case": {func(d *dissected) { add(d.certificates(), lookAlike(d, bytes.ToUpper)) }, cms.ErrSignerCertificate},
		"swaps in a look-alike": {func(d *dissected) {
			d.certificates().Children = []ber.Value{lookAlike(d, bytes.Clone)}
		}, cms.ErrSignerCertificate},
		"adds an unreadable certificate": {func(d *dissected) { add(d.certificates(), unknownAlgorithm) }, cms.ErrSignerCertificate},
		"adds the insurer as signer": {func(d *dissected) {
			add(d.certificates(), insurerCert)
			add(d.signers(), insurer.signers().Children[0])
		}, cms.ErrSeveralSigners},
	} {
		t.Run(name, func(t *testing.T) {
			forged := signedBy(doctor)
			test.forge(forged)
			signed, err := cms.Parse(forged.DER())
			if !errors.Is(err, test.want) {
				t.Fatalf("got %v, want %v", err, test.want)
			}
			if signed.Checked || !bytes.Equal(signed.Content, content) {
				t.Errorf("checked %v, %d bytes of content", signed.Checked, len(signed.Content))
			}
		})
	}
}

// TestTamperedContainer starts each case from an insurer's good signature.
func TestTamperedContainer(t *testing.T) {
	insurer := issue(roleInsurer, pki.Brainpool)
	other := ber.Value{Tag: ber.OctetString, Bytes: []byte("another patient")}
	otherSum := sha256.Sum256(other.Bytes)
	otherDigest := ber.Value{Tag: ber.OctetString, Bytes: otherSum[:]}
	digests := func(d *dissected) *ber.Value { return &d.attributes().Children[attrDigest].Children[1] }

	for name, test := range map[string]struct {
		forge func(*dissected)
		want  error
		says  string
	}{
		"other content": {func(d *dissected) { d.wrapper().Children[0] = other }, cms.ErrDigestMismatch, ""},
		"other content and digest": {func(d *dissected) {
			d.wrapper().Children[0], digests(d).Children[0] = other, otherDigest
		}, cms.ErrBadSignature, ""},
		"other content type": {func(d *dissected) { d.body().Children[2].Children[0] = objectID(1, 2, 3) }, cms.ErrDigestMismatch, "type"},
		"no digest": {func(d *dissected) {
			d.attributes().Children = d.attributes().Children[:attrDigest]
		}, cms.ErrDigestMismatch, ""},
		"two digests": {func(d *dissected) { add(digests(d), otherDigest) }, cms.ErrBadSignature, "exactly one"},
		"repeated attribute": {func(d *dissected) {
			add(d.attributes(), d.attributes().Children[attrSigningTime])
		}, cms.ErrBadSignature, "exactly one"},
		"second content":      {func(d *dissected) { add(d.wrapper(), other) }, cms.ErrMalformed, ""},
		"second wrapper":      {func(d *dissected) { add(&d.body().Children[2], *d.wrapper()) }, cms.ErrMalformed, ""},
		"second signed data":  {func(d *dissected) { add(&d.Children[1], *d.body()) }, cms.ErrMalformed, ""},
		"second signer set":   {func(d *dissected) { add(d.body(), *d.signers()) }, cms.ErrMalformed, ""},
		"second signature":    {func(d *dissected) { add(&d.signers().Children[0], other) }, cms.ErrMalformed, ""},
		"encrypted data type": {func(d *dissected) { d.Children[0] = objectID(1, 2, 840, 113549, 1, 7, 3) }, cms.ErrMalformed, "SignedData"},
		"no signer":           {func(d *dissected) { d.signers().Children = nil }, cms.ErrNoSigner, ""},
		"too many certificates": {func(d *dissected) {
			add(d.certificates(), slices.Repeat(d.certificates().Children, cms.MaxCertificates)...)
		}, cms.ErrSignerCertificate, "more than"},
	} {
		t.Run(name, func(t *testing.T) {
			forged := signedBy(insurer)
			test.forge(forged)
			if _, err := cms.Parse(forged.DER()); !errors.Is(err, test.want) || !strings.Contains(err.Error(), test.says) {
				t.Errorf("got %v, want %v (%s)", err, test.want, test.says)
			}
		})
	}
}

func TestUnknownAlgorithmIsNotChecked(t *testing.T) {
	container := signedBy(issue(roleInsurer, pki.Brainpool))
	container.signer()[4] = ber.New(ber.Sequence, objectID(1, 2, 3, 4))
	if signed, err := cms.Parse(container.DER()); err != nil || signed.Checked {
		t.Errorf("got %v; want no error, and nothing checked", err)
	}
}

func TestNoContainer(t *testing.T) {
	good := signedBy(issue(roleInsurer, pki.Brainpool)).DER()
	for name, data := range map[string][]byte{
		"empty":          nil,
		"XML":            content,
		"cut short":      good[:len(good)-1],
		"two containers": slices.Concat(good, good),
		"too deep":       bytes.Repeat([]byte{0x30, 0x80}, 1<<20),
		"too large":      make([]byte, cms.MaxSize+1),
	} {
		if signed, err := cms.Parse(data); signed != nil || !errors.Is(err, cms.ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
