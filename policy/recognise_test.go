package policy

import "testing"

func TestWhichMailIsARequest(t *testing.T) {
	const service = "eEB;Anfrage;V1.1"
	for name, c := range map[string]struct {
		mail    Outgoing
		content Content
		want    bool
	}{
		"request address":              {Outgoing{ToRequestAddress: true, Subject: "Re: x", InReply: true}, Content{}, true},
		"subject tag":                  {Outgoing{Subject: "[eEB] Anfrage"}, Content{}, true},
		"sloppy subject tag":           {Outgoing{Subject: "\u200b [ EEB ]"}, Content{}, true},
		"reply":                        {Outgoing{Subject: "Re: [eEB] Anfrage", InReply: true}, Content{Fields: true}, false},
		"forward":                      {Outgoing{Subject: "WG: [eEB] Anfrage"}, Content{Fields: true}, false},
		"reply without its prefix":     {Outgoing{Subject: "[eEB] Anfrage", InReply: true}, Content{}, false},
		"new draft begun by reply":     {Outgoing{Subject: "[eEB]", InReply: true}, Content{Fields: true}, true},
		"unsigned bundle":              {Outgoing{Service: service}, Content{UnsignedBundle: true}, true},
		"signed request":               {Outgoing{Service: service, Subject: "[eEB]"}, Content{Signed: true}, false},
		"draft with a stray signature": {Outgoing{Subject: "[eEB]"}, Content{Signed: true, Fields: true}, true},
		"service without a bundle":     {Outgoing{Service: service}, Content{}, false},
		"bundle of another service":    {Outgoing{Service: "eAU;Lieferung;V1.0"}, Content{UnsignedBundle: true}, false},
	} {
		if got := c.mail.MayBeRequest() && c.mail.IsRequest(c.content); got != c.want {
			t.Errorf("%s: request = %v", name, got)
		}
	}
}

func TestWhichMailIsAnAnswer(t *testing.T) {
	for _, c := range []struct {
		mail Incoming
		want Kind
	}{
		{Incoming{Service: "eEB;Bescheinigung;V1.0"}, Certificate},
		{Incoming{Service: "eeb; Fehler; V1.1", Subject: "TEEB0_BES_1"}, Refusal},
		{Incoming{Service: "KIM-Mail;Default;V1.0", Subject: "EEEB0_BES_1"}, Certificate},
		{Incoming{Subject: "TEEB0_FEH_1"}, Refusal},
		{Incoming{Subject: "[EXTERN] ***SPAM*** TEEB0_FEH_1"}, Refusal},
		{Incoming{Subject: "[EXTERN] Re: TEEB0_BES_1"}, Ordinary},
		{Incoming{Subject: "[eEB gültig] TEEB0_BES_1"}, Ordinary},
		{Incoming{Subject: "Fwd: TEEB0_BES_1"}, Ordinary},
		{Incoming{Service: "eEB;Anfrage;V1.1", Subject: "TEEB0_ANF_1"}, Ordinary},
		{Incoming{Service: "eEB;Bescheinigung;V1.1", Report: true}, Ordinary},
	} {
		if got := c.mail.Kind(); got != c.want {
			t.Errorf("%+v: kind = %v, want %v", c.mail, got, c.want)
		}
	}
}

func TestClientModuleResults(t *testing.T) {
	for _, c := range []struct {
		mail Incoming
		want Transport
	}{
		{Incoming{}, Intact},
		{Incoming{DecryptionResults: []string{"00", "X02"}, IntegrityResults: []string{"01", "x17"}}, Intact},
		{Incoming{IntegrityResults: []string{"01", "02"}}, Tampered},
		{Incoming{IntegrityResults: []string{"01, 08"}}, Tampered},
		{Incoming{IntegrityResults: []string{"07"}}, Unconfirmed},
		{Incoming{IntegrityResults: []string{"06"}}, Unconfirmed},
		{Incoming{ModuleErrors: []string{"4264", "4006, 4013"}}, Unconfirmed},
		{Incoming{ModuleErrors: []string{"4264"}, IntegrityResults: []string{"02"}}, Tampered},
		{Incoming{ModuleErrors: []string{"4264", "X1"}}, Unconfirmed},
		{Incoming{ModuleErrors: []string{"4008"}}, Tampered},
		{Incoming{Subject: "Die Nachricht konnte nicht entschlüsselt werden", NoCiphertext: true}, Intact},
		{Incoming{DecryptionResults: []string{"03"}}, Undecrypted},
		{Incoming{ModuleErrors: []string{"4011"}}, Undecrypted},
		{Incoming{Subject: "Die Nachricht konnte nicht entschlüsselt werden"}, Undecrypted},
	} {
		if got := c.mail.Transport(); got != c.want {
			t.Errorf("%+v: transport = %v, want %v", c.mail, got, c.want)
		}
	}
}

func TestAVendorsCodeDoesNotChangeAStandardOne(t *testing.T) {
	for _, c := range []struct {
		in   Incoming
		want Transport
	}{
		{Incoming{ModuleErrors: []string{"4013", "x4711"}}, Unconfirmed},
		{Incoming{ModuleErrors: []string{"4013", "kaputt"}}, Tampered},
		{Incoming{ModuleErrors: []string{"x4711"}}, Tampered},
		{Incoming{IntegrityResults: []string{"01", "X-17"}, DecryptionResults: []string{"00, X.17"}}, Intact},
		{Incoming{IntegrityResults: []string{"X-17,02"}}, Tampered},
	} {
		if got := c.in.Transport(); got != c.want {
			t.Errorf("%+v: got %d, want %d", c.in, got, c.want)
		}
	}
}
