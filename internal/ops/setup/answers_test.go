package setup

import (
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

func TestAddressesAsTyped(t *testing.T) {
	for typed, want := range map[string]string{
		"192.0.2.10":         "https://192.0.2.10:443 ldaps://192.0.2.10:636",
		"Kon.Example:8443/":  "https://kon.example:8443 ldaps://kon.example:636",
		"2001:db8::1":        "https://[2001:db8::1]:443 ldaps://[2001:db8::1]:636",
		"HTTP://localhost":   "http://localhost:80 ldap://localhost:389",
		"http://192.0.2.10":  "plain text",
		"ldaps://192.0.2.10": "must begin with https://",
		"eeb:pw@192.0.2.10":  "without a user name",
		"192.0.2.300":        "must be a host name",
		"192,0,2,10":         "must be a host name",
		"443":                "must be a host name",
		"kon.example:70000":  "needs a port",

		"https://gw.example/k1/connector.sds": "https://gw.example:443/k1 ",
	} {
		var got string
		if address, err := parseAddress(typed, "http"); err != nil {
			got = err.Error()
		} else {
			got = address.String() + " " + sibling(address, "ldap", "")
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}

func TestStreetsAsTyped(t *testing.T) {
	for typed, want := range map[string]string{
		"Marktplatz 2":            "Marktplatz|2",
		"Hauptstr.12a":            "Hauptstr.|12a",
		"Am Hof, 12 b":            "Am Hof|12 b",
		"Ring 2 - 4":              "Ring|2 - 4",
		"Ring 2a-c":               "Ring|2a-c",
		"Weg 7/1":                 "Weg|7/1",
		"Straße des 17. Juni 135": "Straße des 17. Juni|135",
		"Straße des 17. Juni":     "Straße des 17. Juni|",
		"Q 7, 24":                 "Q 7, 24|",
	} {
		if street, number := splitStreet(typed); street+"|"+number != want {
			t.Errorf("%s: got %s|%s", typed, street, number)
		}
	}
}

func TestKIMUserNames(t *testing.T) {
	const address, smtp, pop = "p@x.kim.telematik", "#smtp.x.kim.telematik:465#M#C#W", "#pop.y.kim.telematik:995#M#C#W#*#K1"
	for _, test := range []struct{ input, server, smtpUser, mailboxUser string }{
		{address + smtp + "#K1", "smtp.x.kim.telematik", address + smtp + "#K1", address + "#smtp.x.kim.telematik:995#M#C#W"},
		{address + pop + "\nsmtp.x.kim.telematik:465", "smtp.x.kim.telematik", address + smtp, address + pop},
		{"nonsense\n" + address + "\nnone\nM\nC\nW", "", address, address},
	} {
		s := newSession(t.Context(), Options{In: strings.NewReader(test.input), Out: t.Output()})
		if err := inOrder(s.askAccount, s.askEnvironment, s.askContext); err != nil {
			t.Fatal(err)
		}
		smtpUser, _ := s.userName(false)
		mailboxUser, _ := s.userName(true)
		if p := s.practice; p.KIMServer != test.server || p.Mandant+p.ClientSystem+p.Workplace != "MCW" || s.environment != "production" ||
			smtpUser != test.smtpUser || mailboxUser != test.mailboxUser {
			t.Errorf("%q: got %+v, %s, %s", test.input, p, smtpUser, mailboxUser)
		}
	}
}

func FuzzAnswers(f *testing.F) {
	for _, seed := range []string{`a"b\n`, "x\"\n[kim]", "\x7f", "\U000e0001\ue000é", "'''", "[fe80::1%25eth0]:1", "h/a b", "p@x#h:1#a", "Weg 2"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		answer, err := tidy(typed)
		if err != nil || answer == "" {
			return
		}
		var d document
		d.set("key", answer, "comment")
		var read map[string]string
		if err := toml.Unmarshal([]byte(d.String()), &read); err != nil || len(read) != 1 || read["key"] != answer {
			t.Errorf("%q is read back as %q, %v", answer, read, err)
		}
		if address, err := parseAddress(answer, "http"); err == nil {
			if again, err := parseAddress(address.String(), "http"); err != nil || again.Host != address.Host {
				t.Errorf("%s is read back as %v, %v", address, again, err)
			}
		}
		if login, err := parseKIMLogin(answer); err == nil && !strings.Contains(login.Address, "@") {
			t.Errorf("%q is taken for an address", login.Address)
		}
		if street, number := splitStreet(answer); !strings.HasPrefix(answer, street) || !strings.HasSuffix(answer, number) {
			t.Errorf("%q is split into %q and %q", answer, street, number)
		}
	})
}

func TestAnUnusualPortIsKept(t *testing.T) {
	for server, want := range map[string]string{"mail.example:465": "mail.example", "mail.example:587": "mail.example:587", "mail.example:110": "mail.example"} {
		login, err := parseKIMLogin("a@b.kim.telematik#" + server + "#M#C#W")
		if got := login.withOwnPort("mail.example", false); got != want || err != nil {
			t.Errorf("%s: %s, %v", server, got, err)
		}
	}
}
