// Package bp256 verifies ECDSA signatures on brainpoolP256r1, the curve of all current cards.
// The generic arithmetic of crypto/elliptic would take most of the time that a verification may cost.
//
// It handles public values only and does not run in constant time.
package bp256

import (
	"math/big"

	"github.com/ProtonMail/go-crypto/brainpool"
	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

var (
	curve = brainpool.P256r1().Params()

	// The curve is y² = x³ + ax + b (RFC 5639, 3.4).
	a = constant("7D5A0975FC2C3057EEF67530417AFFE7FB8055C126DC5C6CE94A4B44F330B5D9")
	b = constant("26DC5C6CE94A4B44F330B5D9BBD77CBF958416295CF7E1CE6BCCDC18FF8C07B6")

	generator = affine(curve.Gx, curve.Gy)
)

func constant(hex string) element {
	n, _ := new(big.Int).SetString(hex, 16)
	return newElement(n)
}

// Verify reports whether signature, in ASN.1, is that of the public key (x, y) over digest.
func Verify(x, y *big.Int, digest, signature []byte) bool {
	r, s, ok := parseSignature(signature)
	if !ok || !onCurve(x, y) {
		return false
	}
	inverse := new(big.Int).ModInverse(s, curve.N)
	u := new(big.Int).SetBytes(digest[:min(len(digest), curve.BitSize/8)])
	u.Mul(u, inverse).Mod(u, curve.N)
	v := new(big.Int).Mul(r, inverse)
	v.Mod(v, curve.N)

	sum := combine(u, v, affine(x, y))
	// The signature holds if the sum's x is r modulo the order, which is a little below the prime.
	return sum.hasX(r) || sum.hasX(new(big.Int).Add(r, curve.N))
}

func parseSignature(signature cryptobyte.String) (r, s *big.Int, ok bool) {
	r, s = new(big.Int), new(big.Int)
	var pair cryptobyte.String
	ok = signature.ReadASN1(&pair, asn1.SEQUENCE) && signature.Empty() &&
		pair.ReadASN1Integer(r) && pair.ReadASN1Integer(s) && pair.Empty()
	return r, s, ok && r.Sign() > 0 && below(r, curve.N) && s.Sign() > 0 && below(s, curve.N)
}

func below(n, limit *big.Int) bool { return n.Sign() >= 0 && n.Cmp(limit) < 0 }

func onCurve(x, y *big.Int) bool {
	p := affine(x, y)
	return below(x, curve.P) && below(y, curve.P) && p.y.square() == p.x.square().add(a).mul(p.x).add(b)
}

// A point is (x/z², y/z³). With z = 0 it is the point at infinity.
type point struct{ x, y, z element }

func affine(x, y *big.Int) point {
	return point{newElement(x), newElement(y), newElement(big.NewInt(1))}
}

func (p point) hasX(x *big.Int) bool {
	return !p.z.isZero() && below(x, curve.P) && p.x == newElement(x).mul(p.z.square())
}

// combine returns u·generator + v·key, sharing the doublings between the two products.
func combine(u, v *big.Int, key point) (sum point) {
	terms := [4]point{{}, generator, key, generator.add(key)}
	for i := curve.BitSize - 1; i >= 0; i-- {
		sum = sum.double().add(terms[u.Bit(i)+2*v.Bit(i)])
	}
	return sum
}

func (p point) double() point {
	xx, yy := p.x.square(), p.y.square()
	s := p.x.mul(yy).twice().twice()
	slope := xx.twice().add(xx).add(a.mul(p.z.square().square()))
	x := slope.square().sub(s.twice())
	return point{x, slope.mul(s.sub(x)).sub(yy.twice().square().twice()), p.y.mul(p.z).twice()}
}

func (p point) add(q point) point {
	if p.z.isZero() {
		return q
	}
	if q.z.isZero() {
		return p
	}
	pzz, qzz := p.z.square(), q.z.square()
	px, py := p.x.mul(qzz), p.y.mul(qzz).mul(q.z)
	dx, dy := q.x.mul(pzz).sub(px), q.y.mul(pzz).mul(p.z).sub(py)
	if dx.isZero() && dy.isZero() {
		return p.double()
	}
	dx2 := dx.square()
	dx3, scaled := dx2.mul(dx), px.mul(dx2)
	x := dy.square().sub(dx3).sub(scaled.twice())
	return point{x, dy.mul(scaled.sub(x)).sub(py.mul(dx3)), dx.mul(p.z).mul(q.z)}
}
