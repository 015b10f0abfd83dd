package sandbox

import (
	"fmt"

	"eeb-proxy/internal/eeb"
)

// Config returns a configuration file for a proxy before this sandbox, without
// its [listen] section. Further sections can be appended.
func (s *Sandbox) Config() string {
	pin := func(fingerprint string) string {
		if fingerprint == "" {
			return ""
		}
		return fmt.Sprintf("tls.fingerprints = [%q]\n", fingerprint)
	}
	return fmt.Sprintf(`environment = "test"
data_dir = "data"

[kim]
smtp = %q
mailbox = %q
%s
[konnektor]
url = %q
%s
[vzd]
url = %q

[[practice]]
accounts = [%q]
kim_server = %q
name = "Praxis am Markt"
bsnr = "721111100"
street = "Marktplatz"
house_number = "2"
postal_code = "44227"
city = "Dortmund"
phone = "0231 000000"
mandant = "M1"
client_system = "eeb"
workplace = "W1"
`, s.KIM.SMTPURL(), s.KIM.POP3URL(), pin(s.KIMFingerprint), s.Konnektor.URL(), pin(s.KonnektorFingerprint), s.VZD.URL(), Address, Provider)
}

// DraftText returns what staff would type to ask about a person.
func DraftText(p eeb.Person) string {
	who := "KVNR: " + p.KVNR
	if p.KVNR == "" {
		who = fmt.Sprintf("Nachname: %s\r\nVorname: %s\r\nGeburtsdatum: %s\r\nPLZ: %s", p.FamilyName(), p.Given, p.BirthDate.German(), p.PostalCode)
	}
	return "Kasse: TK\r\n" + who + "\r\nEinwilligung: ja\r\n"
}
