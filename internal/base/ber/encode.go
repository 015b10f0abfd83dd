package ber

import (
	"math/bits"
	"slices"
)

// New returns a constructed value.
func New(tag Tag, children ...Value) Value {
	return Value{Tag: tag, Children: children}
}

// DER encodes v with definite, shortest lengths. Sets keep their order, which a signature may cover.
func (v Value) DER() []byte {
	return v.appendDER(nil)
}

func (v Value) appendDER(out []byte) []byte {
	out = appendLength(append(out, byte(v.Tag)), v.contentSize())
	out = append(out, v.Bytes...)
	for _, child := range v.Children {
		out = child.appendDER(out)
	}
	return out
}

func (v Value) contentSize() int {
	size := len(v.Bytes)
	for _, child := range v.Children {
		content := child.contentSize()
		size += 2 + lengthOctets(content) + content
	}
	return size
}

// lengthOctets counts the octets that follow the first one of a length.
func lengthOctets(length int) int {
	if length < 0x80 {
		return 0
	}
	return (bits.Len(uint(length)) + 7) / 8
}

func appendLength(out []byte, length int) []byte {
	octets := lengthOctets(length)
	if octets == 0 {
		return append(out, byte(length))
	}
	out = append(out, 0x80|byte(octets))
	for i := octets - 1; i >= 0; i-- {
		out = append(out, byte(length>>(8*i)))
	}
	return out
}

// Streamed encodes v as streaming encoders do. The path of child indices leads to an octet string,
// which is cut into chunks; the values on the way get indefinite lengths, and all others are DER.
func (v Value) Streamed(chunkSize int, path ...int) []byte {
	out := []byte{byte(v.Tag | constructed), 0x80}
	for chunk := range slices.Chunk(v.Bytes, chunkSize) {
		out = Value{Tag: OctetString, Bytes: chunk}.appendDER(out)
	}
	for i, child := range v.Children {
		if len(path) > 0 && i == path[0] {
			out = append(out, child.Streamed(chunkSize, path[1:]...)...)
		} else {
			out = child.appendDER(out)
		}
	}
	return append(out, 0, 0)
}
