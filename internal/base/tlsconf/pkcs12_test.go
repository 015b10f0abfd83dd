package tlsconf

import (
	"testing"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"eeb-proxy/internal/base/ber"
)

func FuzzFlattenPKCS12(f *testing.F) {
	id := newIdentity(time.Hour, "a")
	der := must(pkcs12.LegacyRC2.Encode(id.PrivateKey, id.Leaf, nil, password))
	f.Add(der)
	f.Add(asBER(der))
	f.Fuzz(func(t *testing.T, data []byte) {
		flat, err := flattenPKCS12(data, password)
		if err != nil {
			return
		}
		if _, err := ber.Parse(flat); err != nil {
			t.Errorf("the result is unreadable: %v", err)
		}
	})
}
