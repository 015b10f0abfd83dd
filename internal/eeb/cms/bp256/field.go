package bp256

import (
	"encoding/binary"
	"math/big"
	"math/bits"
)

// An element is a number modulo the curve's prime, times 2^256 (Montgomery form), lowest limb first.
// It is always fully reduced, so == compares values.
type element [4]uint64

var (
	prime = limbs(curve.P)
	// reducer is -1/prime modulo 2^64.
	reducer = -new(big.Int).ModInverse(curve.P, new(big.Int).Lsh(big.NewInt(1), 64)).Uint64()
)

func limbs(n *big.Int) (e element) {
	bytes := n.FillBytes(make([]byte, 32))
	for i := range e {
		e[i] = binary.BigEndian.Uint64(bytes[24-8*i:])
	}
	return e
}

func newElement(n *big.Int) element {
	shifted := new(big.Int).Lsh(n, 256)
	return limbs(shifted.Mod(shifted, curve.P))
}

func (x element) isZero() bool    { return x == element{} }
func (x element) twice() element  { return x.add(x) }
func (x element) square() element { return x.mul(x) }

func (x element) add(y element) element { return reduce(addLimbs(x, y)) }

func (x element) sub(y element) element {
	difference, borrow := subLimbs(x, y)
	if borrow != 0 {
		difference, _ = addLimbs(difference, prime)
	}
	return difference
}

// mul adds x times each limb of y, and after each the multiple of the prime that lets it drop the lowest limb.
func (x element) mul(y element) element {
	var sum element
	var overflow uint64
	for _, limb := range y {
		high := sum.addProduct(&x, limb)
		reduced := sum.addProduct(&prime, sum[0]*reducer)
		high, overflow = bits.Add64(high, reduced, overflow)
		sum = element{sum[1], sum[2], sum[3], high}
	}
	return reduce(sum, overflow)
}

// addProduct adds y times factor to x and returns the fifth limb.
func (x *element) addProduct(y *element, factor uint64) (carry uint64) {
	for i := range x {
		high, low := bits.Mul64(y[i], factor)
		low, first := bits.Add64(low, carry, 0)
		low, second := bits.Add64(low, x[i], 0)
		x[i], carry = low, high+first+second
	}
	return carry
}

// reduce takes a number below twice the prime.
func reduce(x element, overflow uint64) element {
	if smaller, borrow := subLimbs(x, prime); overflow != 0 || borrow == 0 {
		return smaller
	}
	return x
}

func addLimbs(x, y element) (sum element, carry uint64) {
	for i := range x {
		sum[i], carry = bits.Add64(x[i], y[i], carry)
	}
	return sum, carry
}

func subLimbs(x, y element) (difference element, borrow uint64) {
	for i := range x {
		difference[i], borrow = bits.Sub64(x[i], y[i], borrow)
	}
	return difference, borrow
}
