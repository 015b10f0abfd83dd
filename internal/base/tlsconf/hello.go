package tlsconf

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"io"
	"net"

	"golang.org/x/crypto/cryptobyte"
)

// The numbers of RFC 5246, sections 6.2.1 and 7.4.
const (
	recordHandshake = 22

	messageClientHello        = 1
	messageCertificate        = 11
	messageCertificateRequest = 13
	messageServerHelloDone    = 14

	maxServerHello = 256 << 10
)

// What devices in the health network use, whether Go can or not.
var (
	helloSuites = append(pinnedSuites(),
		0x009e, 0x009f, 0x0033, 0x0039, 0x0067, 0x006b, // DHE_RSA with AES
		0xc023, 0xc024, 0xc027, 0xc028, 0x003c, 0x003d) // AES-CBC with SHA-2, by ECDHE or RSA
	// helloExtensions have a list of 16-bit numbers each.
	helloExtensions = []struct {
		id   uint16
		list []uint16
	}{
		{10, []uint16{23, 24, 26, 27, 28}},                                     // curves: P-256, P-384, and the brainpool ones of RFC 7027
		{13, []uint16{0x0403, 0x0503, 0x0603, 0x0804, 0x0805, 0x0401, 0x0501}}, // signatures: ECDSA, RSA-PSS, RSA
	}
)

// serverHello is what a server sends in plain text in TLS 1.2.
type serverHello struct {
	chain              [][]byte
	asksForCertificate bool
}

// greet begins a TLS 1.2 handshake and hangs up after the server's first answer.
// crypto/tls cannot do that for us: it offers no brainpool curve, and drops a
// certificate that it cannot parse. No keys are made, and nothing is trusted.
func greet(ctx context.Context, addr string) (serverHello, error) {
	ctx, cancel := context.WithTimeout(ctx, peekTimeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return serverHello{}, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if _, err := conn.Write(clientHello()); err != nil {
		return serverHello{}, err
	}
	return readServerHello(io.LimitReader(conn, maxServerHello))
}

// clientHello returns the record of RFC 5246 section 7.4.1.2.
func clientHello() []byte {
	addList := func(b *cryptobyte.Builder, list []uint16) {
		b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) {
			for _, number := range list {
				b.AddUint16(number)
			}
		})
	}
	random := make([]byte, 32)
	rand.Read(random)
	b := cryptobyte.NewBuilder([]byte{recordHandshake, 3, 1})
	b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) {
		b.AddUint8(messageClientHello)
		b.AddUint24LengthPrefixed(func(b *cryptobyte.Builder) {
			b.AddUint16(tls.VersionTLS12)
			b.AddBytes(random)
			b.AddUint8(0) // no session to resume
			addList(b, helloSuites)
			b.AddBytes([]byte{1, 0}) // no compression
			b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) {
				for _, extension := range helloExtensions {
					b.AddUint16(extension.id)
					b.AddUint16LengthPrefixed(func(b *cryptobyte.Builder) { addList(b, extension.list) })
				}
			})
		})
	})
	return b.BytesOrPanic() // Its lengths are fixed, and fit.
}

// readServerHello reads handshake messages, which may share a record or span several.
func readServerHello(r io.Reader) (hello serverHello, err error) {
	var pending cryptobyte.String
	for {
		var kind uint8
		var body, list cryptobyte.String
		rest := pending
		if !rest.ReadUint8(&kind) || !rest.ReadUint24LengthPrefixed(&body) {
			if pending, err = appendRecord(pending, r); err != nil {
				return hello, err
			}
			continue
		}
		switch pending = rest; kind {
		case messageCertificate:
			body.ReadUint24LengthPrefixed(&list)
			for der := cryptobyte.String(nil); list.ReadUint24LengthPrefixed(&der); {
				hello.chain = append(hello.chain, der)
			}
		case messageCertificateRequest:
			hello.asksForCertificate = true
		case messageServerHelloDone:
			return hello, nil
		}
	}
}

func appendRecord(pending []byte, r io.Reader) ([]byte, error) {
	var header [5]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	if header[0] != recordHandshake {
		return nil, errors.New("the server does not go on with a TLS 1.2 handshake")
	}
	fragment := make([]byte, int(header[3])<<8|int(header[4]))
	_, err := io.ReadFull(r, fragment)
	return append(pending, fragment...), err
}
