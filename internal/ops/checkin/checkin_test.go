package checkin

import (
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/ops/config"
)

const address = "praxis@beispiel.kim.telematik"

func TestURL(t *testing.T) {
	for _, test := range []struct{ environment, address, want string }{
		{config.Production, address, "https://www.praxis-check-in.de/?mail=praxis@beispiel.kim.telematik"},
		{config.Test, "Dr.A-b_c@x.kim.telematik-test", "https://www.praxis-check-in-test.de/?mail=Dr.A-b_c@x.kim.telematik-test"},
		{config.Production, "a+b&c=d%40@x.kim.telematik", "https://www.praxis-check-in.de/?mail=a%2Bb%26c%3Dd%2540@x.kim.telematik"},
	} {
		code, err := New(&config.Config{Environment: test.environment, Practices: []config.Practice{{Accounts: []string{test.address}}}}, "")
		if err != nil || code.URL() != test.want {
			t.Errorf("got %s, %v; want %s", code.URL(), err, test.want)
		}
	}
}

func TestEveryAddressComesBackFromItsURL(t *testing.T) {
	const letters = "aZ04!#$%&'*+-/=?^_`{|}~."
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		code := Code{address: "@x.kim.telematik"}
		for range 1 + random.IntN(12) {
			code.address = string(letters[random.IntN(len(letters))]) + code.address
		}
		parsed, err := url.Parse(code.URL())
		if err != nil || len(parsed.Query()) != 1 || parsed.Query().Get("mail") != code.address {
			t.Fatalf("%s became %s (%v)", code.address, code.URL(), err)
		}
	}
}

func TestChoosingTheAccount(t *testing.T) {
	long := strings.Repeat("a", maxAddressLength) + "@x"
	c := &config.Config{Practices: []config.Practice{
		{Name: "Nord", Accounts: []string{"a@x", long}},
		{Name: "Süd", Accounts: []string{"Empfang@y"}},
	}}
	if code, err := New(c, " empfang@Y "); err != nil || code.address != "Empfang@y" || code.practice.Name != "Süd" {
		t.Errorf("got %+v, %v", code, err)
	}
	for account, want := range map[string]string{"": "several accounts", "empfang": "no such account", long: "longer than"} {
		if _, err := New(c, account); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", account, err, want)
		}
	}
}

func TestRefusalsLeaveTheFileAlone(t *testing.T) {
	for _, test := range []struct{ file, practice, want string }{
		{"code.jpg", "Praxis", "must end in .png"},
		{"pdf", "Praxis", "must end in .png"},
		{"poster.pdf", "Praxis 王", "has no '王'"},
		{"poster.pdf", "Praxis 🦷", "ends in .html"},
	} {
		file := filepath.Join(t.TempDir(), test.file)
		if err := os.WriteFile(file, []byte("before"), 0o600); err != nil {
			t.Fatal(err)
		}
		err := Code{address: address, practice: config.Practice{Name: test.practice}}.WriteFile(file)
		if content, _ := os.ReadFile(file); err == nil || !strings.Contains(err.Error(), test.want) || string(content) != "before" {
			t.Errorf("%+v: got %v and %d bytes", test, err, len(content))
		}
	}
}
