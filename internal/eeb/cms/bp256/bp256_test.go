package bp256

import (
	"crypto/ecdsa"
	"encoding/asn1"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/ProtonMail/go-crypto/brainpool"
)

var one = big.NewInt(1)

func plus(n *big.Int, d int64) *big.Int { return new(big.Int).Add(n, big.NewInt(d)) }

// numbers returns seeded numbers below limit, rich in limbs that carry.
func numbers(seed uint64, limit *big.Int) func() *big.Int {
	random := rand.New(rand.NewPCG(seed, 0))
	return func() *big.Int {
		n := new(big.Int)
		for i := range prime {
			choices := []uint64{0, 1, 1<<64 - 1, prime[3-i], prime[3-i] - 1, random.Uint64(), random.Uint64()}
			n.Lsh(n, 64).Or(n, new(big.Int).SetUint64(choices[random.IntN(len(choices))]))
		}
		return n.Mod(n, limit)
	}
}

func TestFieldAgreesWithMathBig(t *testing.T) {
	next := numbers(1, curve.P)
	unshift := new(big.Int).ModInverse(new(big.Int).Lsh(one, 256), curve.P)
	for range 20_000 {
		x, y := next(), next()
		check := func(operator string, got element, want *big.Int) {
			if got != limbs(want.Mod(want, curve.P)) {
				t.Fatalf("%x %s %x is wrong", x, operator, y)
			}
		}
		check("+", limbs(x).add(limbs(y)), new(big.Int).Add(x, y))
		check("-", limbs(x).sub(limbs(y)), new(big.Int).Sub(x, y))
		check("*", limbs(x).mul(limbs(y)), new(big.Int).Mul(new(big.Int).Mul(x, y), unshift))
	}
}

func encode(t testing.TB, r, s *big.Int) []byte {
	signature, err := asn1.Marshal([]*big.Int{r, s})
	if err != nil {
		t.Fatal(err)
	}
	return signature
}

// sign uses the library's curve and the textbook formula.
func sign(secret, nonce *big.Int, digest []byte) (key *ecdsa.PublicKey, r, s *big.Int) {
	library := brainpool.P256r1()
	x, y := library.ScalarBaseMult(secret.Bytes()) //nolint:staticcheck // crypto/ecdh has no brainpool curves
	r, _ = library.ScalarBaseMult(nonce.Bytes())   //nolint:staticcheck // as above
	s = new(big.Int).Mul(r.Mod(r, curve.N), secret)
	s.Add(s, new(big.Int).SetBytes(digest[:min(len(digest), 32)]))
	s.Mul(s, new(big.Int).ModInverse(nonce, curve.N)).Mod(s, curve.N)
	return &ecdsa.PublicKey{Curve: library, X: x, Y: y}, r, s //nolint:staticcheck // as above
}

func TestVerifyAgreesWithCryptoECDSA(t *testing.T) {
	next := numbers(2, plus(curve.N, -1))
	// The first keys are the generator and its opposite, whose sums need the special cases of add.
	secrets := []*big.Int{one, plus(curve.N, -1), big.NewInt(2)}
	for range 9 {
		secrets = append(secrets, plus(next(), 1))
	}
	for i, secret := range secrets {
		digest := append(next().FillBytes(make([]byte, 32)), make([]byte, 32)...)[:[]int{32, 20, 64}[i%3]]
		key, r, s := sign(secret, plus(next(), 1), digest)
		if !ecdsa.VerifyASN1(key, digest, encode(t, r, s)) {
			t.Fatal("the test signs wrongly")
		}
		for _, pair := range [][2]*big.Int{
			{r, s}, {r, new(big.Int).Sub(curve.N, s)}, {plus(r, 1), s}, {r, plus(s, 1)}, {s, r},
			{new(big.Int), s}, {r, new(big.Int)}, {r, curve.N}, {new(big.Int).Neg(r), s},
			{new(big.Int).Add(r, curve.N), s}, {r, new(big.Int).Add(s, curve.N)},
		} {
			signature := encode(t, pair[0], pair[1])
			if got := Verify(key.X, key.Y, digest, signature); got != ecdsa.VerifyASN1(key, digest, signature) { //nolint:staticcheck // the key's only form
				t.Errorf("secret %x, signature %x: got %v", secret, signature, got)
			}
		}
	}
}

func TestSumAtInfinityIsNoSignature(t *testing.T) {
	// With the generator as key, a digest of -r makes the two products cancel.
	if Verify(curve.Gx, curve.Gy, plus(curve.N, -5).Bytes(), encode(t, big.NewInt(5), one)) {
		t.Error("accepted")
	}
}

func TestKeyMustBeOnTheCurve(t *testing.T) {
	// For a zero digest, r = s = x fits any point (x, y), so only the key's check can refuse.
	signature := encode(t, curve.Gx, curve.Gx)
	for y, want := range map[*big.Int]bool{curve.Gy: true, plus(curve.Gy, 1): false, new(big.Int).Add(curve.Gy, curve.P): false} {
		if got := Verify(curve.Gx, y, make([]byte, 32), signature); got != want {
			t.Errorf("y = %x: got %v", y, got)
		}
	}
}
