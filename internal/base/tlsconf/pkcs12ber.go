package tlsconf

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"slices"
	"unicode/utf16"

	"software.sslmate.com/src/go-pkcs12"

	"eeb-proxy/internal/base/ber"
)

// maxMACIterations keeps a damaged file from stalling the start. Exports use up to 1.2 million.
const maxMACIterations = 10_000_000

var errPKCS12Layout = errors.New("unexpected structure")

var macHashes = map[string]func() hash.Hash{
	"1.3.14.3.2.26":          sha1.New,
	"2.16.840.1.101.3.4.2.1": sha256.New,
	"2.16.840.1.101.3.4.2.3": sha512.New,
}

// flattenPKCS12 rewrites a BER-encoded export as the DER that go-pkcs12 reads (RFC 7292).
// The file's MAC covers the BER bytes, so it is checked here and then made anew.
func flattenPKCS12(data []byte, password string) ([]byte, error) {
	pfx, err := ber.Parse(data)
	if err != nil {
		return nil, err
	}
	if len(pfx.Children) < 2 {
		return nil, errPKCS12Layout
	}
	safe := payload(pfx.Children[1])
	if safe == nil {
		return nil, errPKCS12Layout
	}
	original := safe.Bytes
	if safe.Bytes, err = flattenSafe(original); err != nil {
		return nil, err
	}
	if len(pfx.Children) > 2 && !bytes.Equal(original, safe.Bytes) {
		if pfx.Children[2], err = renewMAC(pfx.Children[2], password, original, safe.Bytes); err != nil {
			return nil, err
		}
	}
	return pfx.DER(), nil
}

// payload points to the content of a ContentInfo, or is nil.
func payload(info ber.Value) *ber.Value {
	if !info.Is(ber.Sequence, ber.ObjectID, ber.Context0) || len(info.Children[1].Children) != 1 {
		return nil
	}
	return &info.Children[1].Children[0]
}

func flattenSafe(data []byte) ([]byte, error) {
	safe, err := ber.Parse(data)
	if err != nil {
		return nil, err
	}
	for _, info := range safe.Children {
		if err := flattenBags(payload(info)); err != nil {
			return nil, err
		}
	}
	return safe.DER(), nil
}

func flattenBags(content *ber.Value) error {
	switch {
	case content == nil:
		return errPKCS12Layout
	case content.Tag == ber.OctetString:
		bags, err := ber.Parse(content.Bytes)
		content.Bytes = bags.DER()
		return err
	case content.Is(ber.Sequence, ber.Integer, ber.Sequence):
		if encrypted := content.Children[1]; encrypted.Is(ber.Sequence, ber.ObjectID, ber.Sequence, ber.Context0) {
			var err error
			encrypted.Children[2], err = encrypted.Children[2].Join()
			return err
		}
	}
	return nil
}

type macData struct {
	MAC struct {
		Algorithm pkix.AlgorithmIdentifier
		Digest    []byte
	}
	Salt       []byte
	Iterations int `asn1:"optional,default:1"`
}

func renewMAC(old ber.Value, password string, original, flattened []byte) (ber.Value, error) {
	var data macData
	if _, err := asn1.Unmarshal(old.DER(), &data); err != nil {
		return old, errPKCS12Layout
	}
	newHash := macHashes[data.MAC.Algorithm.Algorithm.String()]
	if newHash == nil || data.Iterations > maxMACIterations {
		return old, fmt.Errorf("MAC %v with %d iterations is not supported", data.MAC.Algorithm.Algorithm, data.Iterations)
	}
	for _, secret := range passwordEncodings(password) {
		mac := hmac.New(newHash, macKey(newHash(), secret, data.Salt, data.Iterations))
		mac.Write(original)
		if !hmac.Equal(mac.Sum(nil), data.MAC.Digest) {
			continue
		}
		mac.Reset()
		mac.Write(flattened)
		data.MAC.Digest = mac.Sum(nil)
		der, err := asn1.Marshal(data)
		if err != nil {
			return old, err
		}
		return ber.Parse(der)
	}
	return old, pkcs12.ErrIncorrectPassword
}

// passwordEncodings gives the password as terminated UTF-16. Writers disagree about the empty one.
func passwordEncodings(password string) [][]byte {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(password + "\x00")) {
		encoded = binary.BigEndian.AppendUint16(encoded, unit)
	}
	if password == "" {
		return [][]byte{encoded, nil}
	}
	return [][]byte{encoded}
}

// macKey is the derivation of RFC 7292, B.2, for a key that is one hash long.
func macKey(h hash.Hash, password, salt []byte, iterations int) []byte {
	const purposeMAC = 3
	fillBlocks := func(pattern []byte) []byte {
		blocks := (len(pattern) + h.BlockSize() - 1) / h.BlockSize()
		return bytes.Repeat(pattern, h.BlockSize())[:blocks*h.BlockSize()]
	}
	key := slices.Concat(fillBlocks([]byte{purposeMAC}), fillBlocks(salt), fillBlocks(password))
	for range iterations {
		h.Reset()
		h.Write(key)
		key = h.Sum(key[:0])
	}
	return key
}
