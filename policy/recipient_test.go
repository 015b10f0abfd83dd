package policy

import "testing"

func TestWhatARecipientStandsFor(t *testing.T) {
	for want, addresses := range map[Recipient][]string{
		RequestRecipient: {"anfrage@eeb.invalid", "Anfrage@EEB.invalid", "'anfrage@eeb.invalid'", `"anfrage@eeb.invalid"`, "anfrage@eeb.invalid."},
		MistypedRecipient: {
			"anfragen@eeb.invalid", "anfarge@eeb.invalid", "anfrage@ebb.invalid", "anfrage@eeb.invaild", "anfrage@eeb.invalid.de", "anfrage@eeb.de",
			"anfrage@eeb", "anfrage@eeb,invalid", "anfrage.eeb.invalid", "eeb@anfrage.invalid", "hinweis@eeb-proxy.invalid",
		},
		OrdinaryRecipient: {"eeb@tk.kim.telematik", "anfrage@eeb.kim.telematik", "anfrage@labor.kim.telematik-test", "invalid@praxis.example"},
	} {
		for _, address := range addresses {
			if got := RecipientOf(address, "anfrage@eeb.invalid"); got != want {
				t.Errorf("%s: got %d, want %d", address, got, want)
			}
		}
	}
}

func TestWhichMailIsAMisaddressedDraft(t *testing.T) {
	filled := Content{Fields: true, FilledIn: true}
	for name, c := range map[string]struct {
		mail    Outgoing
		content Content
		want    bool
	}{
		"fields under the word": {Outgoing{Subject: "eEB Müller", Strict: true}, filled, true},
		"a reply with fields":   {Outgoing{Subject: "AW: EEB-Anfrage", InReply: true, Strict: true}, filled, true},
		"not strict":            {Outgoing{Subject: "eEB Müller"}, filled, false},
		"talk about an eEB":     {Outgoing{Subject: "Frage zur eEB", Strict: true}, Content{Fields: true}, false},
		"the letters in a word": {Outgoing{Subject: "Befund Seeberger", Strict: true}, filled, false},
		"a request":             {Outgoing{Subject: "[eEB] Müller", Strict: true}, filled, false},
		"a signed request of a practice system": {
			Outgoing{Subject: "eEB", Service: "eEB;Anfrage;V1.1", Strict: true}, Content{Signed: true, Fields: true, FilledIn: true}, false,
		},
	} {
		if c.mail.IsMisaddressed(c.content) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}
