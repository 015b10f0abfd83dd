package setup

import (
	"cmp"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/ops/config"
)

// learn is ask for a question that a device has answered, unless known is empty. A person is not
// asked. A pipe is, with known as the default, so that each of its lines still meets its question.
func (s *session) learn(flag Flag, known string, accept func(string) error) error {
	if s.terminal == nil && !s.Unattended {
		return s.ask(flag, known, accept)
	}
	err := s.assume(flag, known, accept)
	if err == nil && !s.has(flag) {
		s.sayFound(flag, known)
	}
	return err
}

func (s *session) sayFound(flag Flag, answer string) {
	s.sayf("%s: %s (found; --%s overrides it)", flag.prompt(), answer, flag)
}

// learnPractice proposes the practice's details from its card and its entry in the directory.
// Whatever fails here is simply asked.
func (s *session) learnPractice(cardName string) {
	if s.Sandbox {
		return
	}
	s.learned[flagName] = cardName
	if !s.vzd.reached || s.practice.TelematikID == "" {
		return
	}
	devices, err := s.connect()
	if err != nil {
		return
	}
	defer devices.Konnektor.Close()
	defer devices.VZD.Close()
	entry, err := devices.VZD.Practice(s.ctx, s.practice.TelematikID)
	if err != nil {
		return
	}
	s.learned[flagName] = cmp.Or(entry.Name, cardName)
	s.learned[flagStreet], s.learned[flagPostalCode], s.learned[flagCity] = config.Tidy(entry.Street), entry.PostalCode, entry.City
	if label, known := siteNumberLabels[s.practice.ProfessionOID]; known && len(entry.SiteNumbers) == 1 {
		s.learned[flagBSNR] = label + entry.SiteNumbers[0]
	}
}

// siteNumberLabels are the roles whose number in the directory is the one that insurers want.
var siteNumberLabels = map[string]string{"1.2.276.0.76.4.50": "", "1.2.276.0.76.4.51": "KZVA ", "1.2.276.0.76.4.52": ""}

// findBesideTwin spares a person the question if the usual port shows the certificate that is already confirmed.
func (s *session) findBesideTwin(d *device) bool {
	if s.terminal == nil || s.has(d.addressFlag) || d.twin == nil || !d.twin.reached || !d.twin.usesTLS() ||
		d.setAddress(sibling(d.twin.url, d.protocols[0], "")) != nil {
		return false
	}
	cert, err := tlsconf.Peek(s.ctx, d.url.Host, nil)
	return err == nil && tlsconf.Fingerprint(cert.Raw) == d.twin.fingerprint
}
