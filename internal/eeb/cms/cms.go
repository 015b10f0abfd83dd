// Package cms reads enveloping CMS signatures (RFC 5652): the content, and the certificate that signed it.
//
// It judges no trust; the Konnektor does. Its task is to make sure that the content we show is the
// content that was signed, and that the certificate whose role we ask about holds the key that signed.
package cms

import (
	"errors"
	"fmt"
	"time"
)

// MaxSize bounds a container. An eEB certificate has about 10 kB.
const MaxSize = 4 << 20

// The errors of Parse wrap one of these.
var (
	ErrMalformed         = errors.New("not a CMS signature")
	ErrNoSigner          = errors.New("the container has no signer")
	ErrSeveralSigners    = errors.New("the container has several signers")
	ErrDetached          = errors.New("the container holds no content")
	ErrSignerCertificate = errors.New("the signer's certificate cannot be determined")
	ErrDigestMismatch    = errors.New("the content is not what was signed")
	ErrBadSignature      = errors.New("the signature is wrong")
)

// Signed is what a container holds.
type Signed struct {
	Content     []byte
	Signer      Certificate
	SigningTime time.Time // as the signer claims it; zero if absent
	// Checked says that digest and signature were computed and are right.
	// Without an error it is false only for an unknown algorithm; the content must then not be believed.
	Checked bool
}

// Parse reads a container in BER or DER and checks its one signature against the certificate that it names.
// Where content could be extracted, it is returned even with an error, and must then not be believed.
func Parse(container []byte) (*Signed, error) {
	data, err := readSignedData(container)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if data.detached {
		return nil, ErrDetached
	}
	signed := &Signed{Content: data.content}
	switch len(data.signers) {
	case 0:
		return signed, ErrNoSigner
	case 1:
		return signed, signed.check(data, data.signers[0])
	}
	return signed, ErrSeveralSigners
}

func (s *Signed) check(data *signedData, signer signerInfo) error {
	cert, rivals, err := findSigner(data.certificates, signer.id)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSignerCertificate, err)
	}
	s.Signer = cert.Certificate
	attrs, err := readAttributes(signer.attributes)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrBadSignature, err)
	}
	s.SigningTime = attrs.signingTime()

	message := data.content
	if signer.signedBytes != nil {
		if err := attrs.check(data, signer.digest, cert.DER); err != nil {
			return err
		}
		message = signer.signedBytes
	}
	err = verify(cert.key, signer, message)
	s.Checked = err == nil
	if !errors.Is(err, errUnknownAlgorithm) {
		return err
	}
	// Nothing ties the key to the name now, so the Konnektor must have no other certificate to pick.
	if rivals > 0 {
		return fmt.Errorf("%w: the algorithm is unknown and other end-entity certificates lie beside it", ErrSignerCertificate)
	}
	return nil
}
