package links

import (
	"io"
	"testing"

	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/policy"
)

func TestWhatCountsAgainstSending(t *testing.T) {
	const user = "praxis@test.kim.telematik-test"
	l := &Links{Config: &config.Config{Practices: []config.Practice{{Accounts: []string{user}}}}}
	reply := func(code int, text string) error { return &submit.Reply{Code: code, Message: text} }
	login := func(err error) func() { return func() { l.LoginFailed(user, err) } }
	letter := func(err error) func() { return func() { l.Relayed(user, err) } }
	loggedIn := func() { l.LoggedIn(user) }
	for i, step := range []struct {
		happens func()
		want    Cause
	}{
		{login(reply(535, "Falsches Passwort")), ""},
		{login(reply(454, "Karte nicht freigeschaltet")), CardNotEnabled},
		{loggedIn, ""},
		{letter(reply(552, "Zu groß")), ""},
		{letter(io.ErrUnexpectedEOF), ""},
		{letter(reply(451, "Die Nachricht kann für keinen Empfänger verschlüsselt werden")), LetterRefused},
		{letter(reply(451, "Aborted")), LetterRefused},
		{letter(reply(451, "Mail cannot be signed")), MailRefused},
		{letter(nil), ""},
		{func() { l.Requested(policy.ParseLogin(user), reply(451, "Aborted")) }, MailRefused},
		{loggedIn, MailRefused},
		{letter(reply(451, "Aborted")), MailRefused},
	} {
		if step.happens(); l.sendingFault(policy.ParseLogin(user)) != step.want {
			t.Fatalf("step %d: got %q, want %q", i, l.sendingFault(policy.ParseLogin(user)), step.want)
		}
	}
}
