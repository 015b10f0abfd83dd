package collector

import (
	"testing"

	"eeb-proxy/policy"
)

func accountFor(username string) *account {
	site := policy.Site{Accounts: []string{"p@x"}, SMTPHost: "out.x", MailboxHost: "in.x"}
	return &account{Collector: &Collector{Options: Options{Sites: []policy.Site{site}}}, login: policy.ParseLogin(username)}
}

func TestSMTPNameOfAMailboxName(t *testing.T) {
	for name, want := range map[string]string{
		"p@x#in.x:995#M#C#W":       "p@x#out.x:465#M#C#W",
		"p@x#in.x,995#M#C#W#U":     "p@x#out.x:465#M#C#W",
		"p@x#in.x:995#M#C#W#*#K":   "p@x#out.x:465#M#C#W#K",
		"p@x#*#M#C#W#*#K":          "p@x#*#M#C#W#K",
		"p@x#elsewhere:995#M#C#W":  "p@x#elsewhere:465#M#C#W", // never to the practice's provider
		"other@x#mail.x:995#M#C#W": "other@x#mail.x:465#M#C#W",
		"p@x":                      "p@x",
	} {
		if got := accountFor(name).smtpName(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestMailboxNameOfAnSMTPName(t *testing.T) {
	for _, c := range []struct{ mailbox, smtp, want string }{
		{"p@x#in.x:995", "p@x#out.x:465#M#C#W", "p@x#in.x:995#M#C#W"},
		{"p@x#in.x:995", "p@x#*#M#C#W#K", "p@x#in.x:995#M#C#W#*#K"},
		{"p@x#*", "p@x#out.x:465#M#C#W", "p@x#*#M#C#W"},
		{"p@x", "p@x", "p@x"},
	} {
		a := accountFor(c.mailbox)
		if got := a.mailboxName(c.smtp); got != c.want || !a.belongsTo(policy.ParseLogin(c.smtp)) {
			t.Errorf("%+v: got %s", c, got)
		}
		if a.belongsTo(policy.ParseLogin("p@x#elsewhere:465#M#C#W")) {
			t.Errorf("any server speaks for %s", c.mailbox)
		}
	}
}
