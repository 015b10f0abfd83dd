package ber

import (
	"bytes"
	"encoding/asn1"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func unhex(t testing.TB, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

var flattenings = map[string]string{
	"30 80 00 00":                               "30 00",
	"30 80 02 01 05 31 80 05 00 00 00 00 00":    "30 07 02 01 05 31 02 05 00",
	"04 82 00 01 aa":                            "04 01 aa",
	"24 80 04 02 00 00 04 00 04 01 bb 00 00":    "04 03 00 00 bb",
	"24 0a 04 01 aa 24 80 04 01 bb 00 00":       "04 02 aa bb",
	"31 06 02 01 09 02 01 01":                   "31 06 02 01 09 02 01 01",
	"a0 80 04 01 aa 04 01 bb 00 00":             "a0 06 04 01 aa 04 01 bb",
	"30 84 00 00 00 07 24 80 04 01 aa 00 00":    "30 03 04 01 aa",
	"30 80 30 80 00 00 30 80 05 00 00 00 00 00": "30 06 30 00 30 02 05 00",
}

func TestFlatten(t *testing.T) {
	for input, want := range flattenings {
		if v, err := Parse(unhex(t, input)); err != nil || !bytes.Equal(v.DER(), unhex(t, want)) {
			t.Errorf("%s: got % x, %v; want %s", input, v.DER(), err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for input, want := range map[string]string{
		"":                        "ends inside",
		"30 80 05 00":             "ends inside",
		"30 02 04 01 aa":          "ends inside",
		"04 84 ff ff ff ff":       "ends inside",
		"04 85 00 00 00 00 01 aa": "ends inside",
		"04 80 00 00":             "no length",
		"30 02 00 00":             "unexpected tag",
		"1f 21 00":                "unexpected tag",
		"24 03 02 01 01":          "another type",
		"05 00 00":                "follow the end",
	} {
		if _, err := Parse(unhex(t, input)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", input, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	open, null, end := []byte{0x30, 0x80}, []byte{0x05, 0}, []byte{0, 0}
	for limit, build := range map[int]func(int) []byte{
		MaxDepth:  func(n int) []byte { return slices.Concat(bytes.Repeat(open, n), bytes.Repeat(end, n)) },
		MaxValues: func(n int) []byte { return slices.Concat(open, bytes.Repeat(null, n-1), end) },
	} {
		if _, err := Parse(build(limit)); err != nil {
			t.Errorf("at the limit of %d: %v", limit, err)
		}
		if _, err := Parse(build(limit + 1)); err == nil {
			t.Errorf("the limit of %d does not hold", limit)
		}
	}
}

func TestStreamedFlattensToWhatGoEncodes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 127, 128, 255, 256, 65535, 65536} {
		octets := make([]byte, size)
		for i := range octets {
			octets[i] = byte(random.IntN(2)) // rich in what looks like an end mark
		}
		want, err := asn1.Marshal([][]byte{{1}, octets})
		if err != nil {
			t.Fatal(err)
		}
		tree := New(Sequence, Value{Tag: OctetString, Bytes: []byte{1}}, Value{Tag: OctetString, Bytes: octets})
		streamed := tree.Streamed(1+random.IntN(1000), 1)
		if v, err := Parse(streamed); err != nil || !bytes.Equal(v.DER(), want) || streamed[1] != 0x80 {
			t.Errorf("%d octets: %v", size, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for input := range flattenings {
		f.Add(unhex(f, input))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := Parse(data)
		if err != nil {
			return
		}
		der := v.DER()
		if rest, err := asn1.Unmarshal(der, new(asn1.RawValue)); err != nil || len(rest) > 0 {
			t.Fatalf("encoding/asn1 refuses % x: %v", der, err)
		}
		if again, err := Parse(der); err != nil || !bytes.Equal(again.DER(), der) {
			t.Fatalf("% x does not flatten to itself: %v", der, err)
		}
	})
}
