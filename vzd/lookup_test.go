package vzd_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox/vzdsim"
	"eeb-proxy/vzd"
)

const domain = "@test.kim.telematik-test"

func insurer(name, ik, local string) vzdsim.Entry {
	if local == "" {
		return vzdsim.InsurerEntry(name, ik, "")
	}
	return vzdsim.InsurerEntry(name, ik, local+domain)
}

func directory() []vzdsim.Entry {
	entries := []vzdsim.Entry{
		{Name: "Praxis Techniker", EntryType: "3", DomainIDs: []string{"101575519"}, Mail: []string{"praxis" + domain}},
		{Name: "Techniker Krankenkasse", EntryType: "6", DomainIDs: []string{"101575519"}},
		insurer("Techniker Krankenkasse", "101575519", ""),
		insurer("Techniker Krankenkasse", "101575519", "tk"),
		insurer("Techniker Krankenkasse TEST-ONLY", "101575519", "tk2"),
		insurer("AOK Baden-Württemberg", "100000001", "bw"),
		insurer("AOK Nord-West", "100000002", "nw"),
		insurer("AOK Nordost", "100000003", ""),
		insurer("IKK Suedwest", "100000004", "sw"),
		insurer("BKK GRÖSSE", "100000005", "groesse"),
		insurer("BKK Linde", "100000006", "linde"),
		insurer("BKK Linde Plus", "100000007", "plus"),
		insurer("R+V BKK (Süd*)", "100000008", "rv"),
		insurer("Kasse Eins", "100000009", "eins"),
		insurer("Kasse Zwei", "100000009", "zwei"),
		insurer("Kasse", "100000009", ""),
		insurer("Zwilling", "100000010", "zwilling1"),
		insurer("Zwilling", "100000011", "zwilling2"),
		insurer("Verbund Ost", "100000012", "dienstleister"),
		insurer("Verbund West", "100000013", "dienstleister"),
		insurer("Stummer Eintrag", "100000014", ""),
		insurer("Sprechende Stelle", "100000014", "stelle"),
		insurer("Massenkasse", "100000015", "masse"),
		insurer("Maschinenbau", "100000016", "maschine"),
	}
	for i := range 110 {
		// The Sammelstelle's entries would be one insurer, were the answer complete.
		entries = append(entries, insurer("Sammelstelle", "100000099", "sammel"),
			insurer(fmt.Sprint("Massenkasse Nummer ", i), fmt.Sprint(200000000+i), fmt.Sprint("masse", i)))
	}
	return entries
}

// The wanted outcome is an address without its domain, or what outcome makes of an error.
var (
	ikCases = map[string]string{
		"101575519":  "tk",
		"100000003":  "no address: AOK Nordost",
		"100000009":  "Kasse Eins, Kasse Zwei",
		"100000014":  "stelle",
		"100000099":  "cut off",
		"999999999":  "not found",
		"1015755*":   "not found",
		"*)(mail=*)": "not found",
		"":           "not found",
	}
	nameCases = map[string]string{
		"Techniker":                  "tk",
		"krankenkasse TECHNIKER":     "tk",
		"aok baden wuerttemberg":     "bw",
		"AOK BADEN\u2011WÜRTTEMBERG": "bw",
		"BadenWu\u0308rttemberg":     "bw",
		"AOK NordWest":               "nw",
		"AOK Nord-Ost":               "no address: AOK Nordost",
		"IKK Südwest":                "sw",
		"bkk größe":                  "groesse",
		"linde bkk":                  "linde",
		"Linde":                      "BKK Linde, BKK Linde Plus",
		"R+V BKK (Süd*)":             "rv",
		"AOK":                        "AOK Baden-Württemberg, AOK Nord-West, AOK Nordost",
		"Zwilling":                   "Zwilling, Zwilling",
		"Verbund":                    "Verbund Ost, Verbund West",
		"Massenkasse":                "cut off",
		"Massenkasse 107":            "masse107",
		"Maschinenbau":               "maschine",
		"Tech":                       "not found",
		"Praxis":                     "not found",
		"*":                          "not found",
		`Tech*)(mail=*\`:             "not found",
		strings.Repeat("AOK ", 200):  "not found",
	}
)

func outcome(found vzd.Insurer, err error) string {
	several, ambiguous := errors.AsType[*vzd.AmbiguousError](err)
	switch {
	case err == nil:
		return strings.TrimSuffix(found.Address, domain)
	case errors.Is(err, vzd.ErrNotFound):
		return "not found"
	case errors.Is(err, vzd.ErrNoAddress):
		return "no address: " + found.Name
	case !ambiguous:
		return err.Error()
	case several.Truncated:
		return "cut off"
	}
	var names []string
	for _, c := range several.Candidates {
		names = append(names, c.Name)
	}
	return strings.Join(names, ", ")
}

func TestLookups(t *testing.T) {
	servers := map[string]func(*testing.T) vzd.Config{
		"vzdsim": func(t *testing.T) vzd.Config {
			return vzd.Config{URL: simulate(t, nil, directory()...).URL()}
		},
		"vzdsim with TLS": func(t *testing.T) vzd.Config {
			server, client := tlsPair(t)
			return vzd.Config{URL: simulate(t, server, directory()...).URL(), TLS: client}
		},
		"OpenLDAP": func(t *testing.T) vzd.Config {
			return vzd.Config{URL: testenv.OpenLDAP(t, directory())}
		},
		"OpenLDAP with TLS": func(t *testing.T) vzd.Config {
			certPEM, keyPEM, client := certificate(t)
			return vzd.Config{URL: testenv.OpenLDAPS(t, directory(), certPEM, keyPEM), TLS: client}
		},
	}
	for name, start := range servers {
		t.Run(name, func(t *testing.T) { checkLookups(t, newClient(t, start(t))) })
	}
}

func checkLookups(t *testing.T, client *vzd.Client) {
	if err := client.Ping(t.Context()); err != nil {
		t.Fatalf("Ping: %v", err)
	}
	for ik, want := range ikCases {
		if got := outcome(client.ByIK(t.Context(), ik)); got != want {
			t.Errorf("ByIK(%q) = %s, want %s", ik, got, want)
		}
	}
	if got := outcome(client.ByAnyIK(t.Context(), "999999999", "*", "100000002")); got != "nw" {
		t.Errorf("ByAnyIK = %s", got)
	}
	for name, want := range nameCases {
		if got := outcome(client.ByName(t.Context(), name)); got != want {
			t.Errorf("ByName(%q) = %s, want %s", name, got, want)
		}
	}
	want := vzd.Insurer{
		Name: "Techniker Krankenkasse", TelematikID: "8-01-101575519", IKs: []string{"101575519"},
		Address: "tk" + domain, Addresses: []string{"tk" + domain, "tk2" + domain},
	}
	if got, _ := client.ByIK(t.Context(), "101575519"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAddressChoice(t *testing.T) {
	const a, b = "a" + domain, "b" + domain
	type list = []string
	for name, c := range map[string]struct {
		entry vzdsim.Entry
		want  string
	}{
		"mail alone":            {vzdsim.Entry{Mail: list{a, b}}, a},
		"komLeData before mail": {vzdsim.Entry{Mail: list{a, b}, KomLeData: list{"1.0," + b, "1.0," + a}}, b},
		"kimData alone":         {vzdsim.Entry{KimData: list{a + ",1.5+"}}, a},
		"tagged for eEB":        {vzdsim.Entry{KimData: list{a + ",1.5", b + ",1.5+,eAU|eEB"}}, b},
		"tag with a version":    {vzdsim.Entry{KimData: list{a + ",1.5", b + ",1.5,eEB;V1.0"}}, b},
		"tagged for another":    {vzdsim.Entry{Mail: list{a, b}, KimData: list{strings.ToUpper(a) + ",1.5,eAU"}}, b},
		"all tagged for others": {vzdsim.Entry{Mail: list{a}, KimData: list{a + ",1.5,eAU|eEBX"}}, ""},
		"malformed ones": {vzdsim.Entry{Mail: list{
			a + "\r\nRCPT TO:<" + b + ">", a + "\n", "<" + a + ">", a + "," + b, "a b" + domain, "a", domain,
			"a@kim.telematik\u2011test", "ä" + domain, ".a" + domain, strings.Repeat("a", 250) + domain,
		}}, ""},
	} {
		c.entry.Name, c.entry.EntryType, c.entry.DomainIDs = "Muster\r\nkasse", "5", list{"kein IK", "100000001"}
		client := newClient(t, vzd.Config{URL: simulate(t, nil, c.entry).URL()})
		got, err := client.ByIK(t.Context(), "100000001")
		if got.Address != c.want || errors.Is(err, vzd.ErrNoAddress) != (c.want == "") {
			t.Errorf("%s: got %q, %v, want %q", name, got.Address, err, c.want)
		}
		if got.Name != "Muster kasse" || len(got.IKs) != 1 {
			t.Errorf("%s: name %q, IKs %q", name, got.Name, got.IKs)
		}
	}
}

func simulate(t *testing.T, config *tls.Config, entries ...vzdsim.Entry) *vzdsim.Server {
	t.Helper()
	server, err := vzdsim.Start(vzdsim.Options{TLS: config, Entries: entries})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Close() })
	return server
}

func newClient(t *testing.T, cfg vzd.Config) *vzd.Client {
	t.Helper()
	client, err := vzd.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func certificate(t *testing.T) (certPEM, keyPEM []byte, client *tls.Config) {
	t.Helper()
	certPEM, keyPEM, err := tlsconf.SelfSigned([]string{"127.0.0.1"}, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certPEM)
	return certPEM, keyPEM, &tls.Config{RootCAs: roots}
}

func tlsPair(t *testing.T) (server, client *tls.Config) {
	t.Helper()
	certPEM, keyPEM, client := certificate(t)
	identity, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		t.Fatal(err)
	}
	return &tls.Config{Certificates: []tls.Certificate{identity}}, client
}
