package policy

import "testing"

const account = "praxis@test.kim.telematik-test"

func TestWhoMayRequestAndReadTheJournal(t *testing.T) {
	site := Site{Accounts: []string{account}, SMTPHost: "smtp.test.kim.telematik-test"}
	for username, want := range map[string]struct{ request, mailbox bool }{
		account + "#smtp.test.kim.telematik-test:465#M1#eeb#W1":           {true, true},
		"PRAXIS@test.kim.telematik-test#SMTP.test.kim.telematik-test,465": {true, true},
		account + "#pop.test.kim.telematik-test:995#M1#eeb#W1":            {false, true},
		account + "#smtp.other.kim.telematik-test:465#M1#eeb#W1":          {false, false},
		account + "#smtp.test.kim.telematik-test.example:465":             {false, false},
		account + "#smtp.test.kim.telematik-test@example:465":             {false, false},
		account + "#smtp.test.\u212aim.telematik-test:465":                {false, false},
		account + "##smtp.test.kim.telematik-test:465":                    {false, false},
		account + "#*#M1#eeb#W1":                                          {true, true},
		account + "#*.example:465#M1#eeb#W1":                              {false, false},
		account + "#?*#M1#eeb#W1":                                         {false, false},
		"other@test.kim.telematik-test#*#M1#eeb#W1":                       {false, false},
		account: {false, false},
		"other@test.kim.telematik-test#smtp.test.kim.telematik-test:465": {false, false},
	} {
		login := ParseLogin(username)
		if site.MayRequest(login) != want.request || site.OwnsMailbox(login) != want.mailbox {
			t.Errorf("%s: request %v, mailbox %v; want %+v", username, site.MayRequest(login), site.OwnsMailbox(login), want)
		}
	}
}

func TestSiteWithoutProviderTakesBareNamesOnly(t *testing.T) {
	site := Site{Accounts: []string{account}}
	if !site.MayRequest(ParseLogin(account)) || site.MayRequest(ParseLogin(account+"#example:465")) || site.MayRequest(ParseLogin(account+"#")) {
		t.Error("only the bare address may request")
	}
}

func TestConfiguredMailboxHostIsTheOnlyOne(t *testing.T) {
	site := Site{Accounts: []string{account}, SMTPHost: "smtp.example", MailboxHost: "pop.example"}
	if !site.OwnsMailbox(ParseLogin(account+"#pop.example:995")) || site.OwnsMailbox(ParseLogin(account+"#smtp.example:995")) {
		t.Error("only pop.example owns the mailbox")
	}
}

func TestMailboxKey(t *testing.T) {
	key := ParseLogin(account + "#a.example:995#M1#eeb#W1").Key()
	if other := ParseLogin(account + "#A.example:995#M1#eeb#W2").Key(); other != key {
		t.Errorf("two workplaces have the mailboxes %s and %s", key, other)
	}
	for _, server := range []string{"#b.example:995", "#a.example:996", "#", "#*", ""} {
		if ParseLogin(account+server).Key() == key {
			t.Errorf("server %q shares the mailbox", server)
		}
	}
}

func FuzzKeyReadsBack(f *testing.F) {
	for _, seed := range []string{account, account + "#h:1#M", account + "#", account + "#*#M", account + "#[::1]:995"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, username string) {
		login := ParseLogin(username)
		if again := ParseLogin(login.Key()); again != login {
			t.Fatalf("%+v became %+v", login, again)
		}
	})
}
