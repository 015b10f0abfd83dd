package ber

import "math/bits"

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

// Streamed encodes v as streaming encoders do: the outermost levels have indefinite lengths,
// and octet strings within them are cut into chunks of the given size.
func (v Value) Streamed(levels, chunkSize int) []byte {
	if v.Tag == OctetString && levels > 0 {
		chunks := New(OctetString | constructed)
		for rest := v.Bytes; len(rest) > 0; {
			n := min(chunkSize, len(rest))
			chunks.Children, rest = append(chunks.Children, Value{Tag: OctetString, Bytes: rest[:n]}), rest[n:]
		}
		return chunks.Streamed(1, chunkSize)
	}
	if v.Tag&constructed == 0 || levels == 0 {
		return v.DER()
	}
	out := []byte{byte(v.Tag), 0x80}
	for _, child := range v.Children {
		out = append(out, child.Streamed(levels-1, chunkSize)...)
	}
	return append(out, 0, 0)
}
