package setup_test

import (
	"crypto/tls"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/konnektorsim"
	"eeb-proxy/internal/sandbox/pki"
	"eeb-proxy/internal/sandbox/vzdsim"
)

// deviceFlags leave the practice's details open. A later flag overrides an earlier one.
func deviceFlags(t *testing.T, network *sandbox.Sandbox, more ...string) []string {
	return append(sandboxFlags(t, network)[1:], append([]string{"--kim-user", sandbox.SMTPUser, "--accept-fingerprints"}, more...)...)
}

func (f folder) practice() string {
	p := f.config().Practices[0]
	return strings.Join([]string{p.Name, p.BSNR, p.KZVA, p.Street, p.HouseNumber, p.PostalCode, p.City}, "|")
}

// OpenLDAP answers with "street" and "l", the attributes' other names.
func TestDetailsComeFromTheDirectory(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	directory := testenv.OpenLDAP(t, []vzdsim.Entry{
		{TelematikID: "2-1", Name: "Zahn & Söhne", DomainIDs: []string{"021111100"}, Street: "Am Weg 12 a", PostalCode: "01067", City: "Dresden"},
		{TelematikID: "1-2", Name: "Zwei Stätten", DomainIDs: []string{"721111100", "721111101"}, Street: "Weg 1", PostalCode: "01067", City: "Dresden"},
		{TelematikID: "5-3", Name: "Klinikum", DomainIDs: []string{"771111100"}, Street: "Weg 1", PostalCode: "01067", City: "Dresden"},
	})
	for _, test := range []struct{ id, role, flags, want string }{
		{"2-1", "51", "", "Zahn & Söhne||021111100|Am Weg|12 a|01067|Dresden"},
		{"2-1", "51", "--street Ring3", "missing: --postal-code, --city\n"},
		{"2-1", "51", "--postal-code 44227", "missing: --city\n"},
		{"1-2", "50", "", "missing: --bsnr\n"},
		{"5-3", "53", "", "missing: --bsnr\n"},
		{"1-4", "50", "--bsnr 721111100 --street Ring3 --postal-code 44227 --city Dortmund", "Karte|721111100||Ring|3|44227|Dortmund"},
	} {
		card := must(network.Authority.Issue(pki.Subject{Name: "Karte", TelematikID: test.id, Role: "1.2.276.0.76.4." + test.role}))
		network.Konnektor.ReplaceCards(konnektorsim.Card{ICCSN: sandbox.ICCSN, Identity: card})
		f := newFolder(t)
		flags := deviceFlags(t, network, append(strings.Fields(test.flags), "--vzd", directory, "--phone", "0351 1", "--unattended")...)
		if strings.HasPrefix(test.want, "missing") {
			expect(t, f.init(1, "", flags...), test.want)
		} else if f.init(0, "", flags...); f.practice() != test.want {
			t.Errorf("got  %s\nwant %s", f.practice(), test.want)
		}
	}
}

func TestAPersonIsAskedInGermanAndOnlyWhatIsUnknown(t *testing.T) {
	t.Parallel()
	script := testenv.Program(t, "script") // for a terminal
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	command := e2e.Binary + " init --lang de '" + strings.Join(deviceFlags(t, network), "' '") + "'"
	result := e2e.Run(t, f.dir, lines("0231 1", "Lokal", "keine", "ja", "gdt", "nein"), script, "-qec", command, "/dev/null")
	if result.Code != 0 || strings.Contains(result.Stdout, "Nicht angenommen") {
		t.Fatalf("%+v", result)
	}
	expect(t, result.Stdout, "Name der Praxis: Praxis am Markt (ermittelt", "(ja, nein) [ja]", "== Einstellungen für das Praxissystem")
	c := f.config()
	if gdt := c.Practices[0].GDT; f.practice() != "Praxis am Markt|721111100||Marktplatz|2|44227|Dortmund" || !gdt.ExportedOnly || gdt.Folder == "" || !c.KIM.FollowDeletions {
		t.Errorf("got\n%s", f.read("config.toml"))
	}
}

func TestAPersonIsAskedForALoginOnceItIsDemanded(t *testing.T) {
	t.Parallel()
	script := testenv.Program(t, "script")
	network := e2e.Sandbox(t, sandbox.Options{TLS: true})
	for want, opts := range map[string]konnektorsim.Options{
		"[password]":    {Username: "eeb", Password: password},
		"[certificate]": {TLS: &tls.Config{ClientAuth: tls.RequireAnyClientCert}},
	} {
		flags := deviceFlags(t, network, "--konnektor", ownKonnektor(t, network, opts, sandbox.ICCSN).URL())
		result := e2e.Run(t, t.TempDir(), "", script, "-qec", e2e.Binary+" init '"+strings.Join(flags, "' '")+"'", "/dev/null")
		expect(t, result.Stdout, "Login at the Konnektor (none, password, certificate) "+want)
	}
}

func TestGermanAnswersInAPipe(t *testing.T) {
	t.Parallel()
	network, f := e2e.Sandbox(t, sandbox.Options{TLS: true}), newFolder(t)
	output := f.init(0, lines("KEINE", "Ändern", network.VZD.URL(), "", "12", "", "", "", "", "0231 1", "netz"),
		deviceFlags(t, network, "--lang=de", "--vzd", testenv.FreeAddr(t))...)
	expect(t, output, "der Verzeichnisdienst ist unter", "neun Ziffern", "Ort [Dortmund]")
	if !strings.HasPrefix(f.config().Listen.IMAP, ":") {
		t.Errorf("got\n%s", f.read("config.toml"))
	}
}
