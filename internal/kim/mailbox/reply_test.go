package mailbox

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestLoginRefusals(t *testing.T) {
	rejections := []string{
		"[AUTH] Authentication failed.",
		"[AUTH] try again later",
		"[AUTHENTICATIONFAILED] Authentication failed.",
		"[EXPIRED] busy",
		"Passwort falsch, bitte später erneut versuchen",
		"Ungueltiges Passwort, Verbindung abgebrochen",
		"Ung\xfcltiges Kennwort",
		"Benutzername oder Passwort ist falsch",
		"Invalid user name or password",
		"invalid password or username",
		"Login failed: wrong password",
		"Your password has expired",
	}
	outages := []string{
		"[IN-USE] wrong password",
		"[SYS/TEMP] Temporary authentication failure.",
		"[SYS/PERM] no",
		"[LOGIN-DELAY] no",
		"[UNAVAILABLE] no",
		"[PRIVACYREQUIRED] no",
		"[AUTH] Plaintext authentication disallowed on non-secure (SSL/TLS) connections.",
	}
	unexplained := []string{
		"",
		"[ALERT] no",
		// OpenKIM says this whatever went wrong.
		"Authentication credentials invalid or Temporary authentication failure",
		"Authentifizierung fehlgeschlagen",
		"Anmeldung am Fachdienst fehlgeschlagen",
		"Karte nicht freigeschaltet",
		"Konnektor: Mandant unbekannt",
		"Konnektor: Passwort falsch",
		"Passwort falsch oder Fachdienst nicht erreichbar",
		"Server down or wrong password",
		"Account is locked",
		"Benutzerkonto vorübergehend gesperrt",
		"Login blocked",
		"Must issue STLS first",
		"maildrop already locked",
		"Unable to lock maildrop",
		"Mailbox in use",
		"Could not connect to the provider",
		"Connection to Konnektor failed",
		"Read timed out",
		"Postfach ist gesperrt",
		"Das Postfach wird bereits verwendet",
		"Der Fachdienst ist nicht erreichbar",
		"Konnektor nicht verfügbar",
		"Konnektor nicht verf\xfcgbar",
		"KONNEKTOR NICHT VERFUEGBAR",
		"Die Verbindung zum POP3-Server kann nicht aufgebaut werden",
		"Zeitüberschreitung",
	}
	check := func(text string, wanted func(error) bool) {
		for _, server := range []*scriptedServer{
			serve(t, "pop3", script{"USER": "-ERR " + text + "\r\n"}),
			serve(t, "pop3", script{"PASS": "-ERR " + text + "\r\n" + hangUp}),
			serve(t, "imap", script{"LOGIN": "TAG NO " + text + ".\r\n" + hangUp}),
		} {
			if mailbox, err := server.Open(t.Context(), testUser, testPassword); mailbox != nil || !wanted(err) {
				t.Errorf("%s, %q: %v", server.URL[:4], text, err)
			}
		}
	}
	for _, text := range rejections {
		check(text, func(err error) bool { return errors.Is(err, ErrRejected) })
	}
	for _, text := range outages {
		check(text, func(err error) bool { return isOutage(err) && !errors.Is(err, ErrUnexplained) })
	}
	for _, text := range unexplained {
		check(text, func(err error) bool { return isOutage(err) && errors.Is(err, ErrUnexplained) })
	}
}

func TestOnlyALoginCanBeRejected(t *testing.T) {
	for _, server := range []*scriptedServer{
		serve(t, "pop3", script{greeting: "-ERR [AUTH] no\r\n"}),
		serve(t, "pop3", script{"UIDL": "-ERR no\r\n"}),
		serve(t, "pop3", script{"QUIT": "-ERR no\r\n"}),
		serve(t, "imap", script{greeting: "* BYE no\r\n"}),
		serve(t, "imap", script{greeting: "* PREAUTH hello\r\n"}),
		serve(t, "imap", script{"LOGIN": "TAG BAD no\r\n"}),
		serve(t, "imap", script{"SELECT": "TAG NO no\r\n"}),
		serve(t, "imap", script{"SELECT": "TAG OK without UIDVALIDITY\r\n"}),
		serve(t, "imap", script{"UID SEARCH": "* ESEARCH (tag \"TAG\") UID ALL 1:4000000000\r\nTAG OK done\r\n"}),
	} {
		if err := collect(t.Context(), server.Endpoint); !isOutage(err) {
			t.Errorf("after %q: %v", server.heard(), err)
		}
	}
}

func TestControlCharactersStayOffTheWire(t *testing.T) {
	for protocol := range scripts {
		server := serve(t, protocol, nil)
		for _, bad := range []string{"a\r\nQUIT", "a\n", "a\r", "a\x00"} {
			_, nameErr := server.Open(t.Context(), bad, testPassword)
			_, passwordErr := server.Open(t.Context(), testUser, bad)
			if !errors.Is(nameErr, ErrRejected) || !errors.Is(passwordErr, ErrRejected) || server.heard() != "" {
				t.Errorf("%s, %q: %v, %v; sent %q", protocol, bad, nameErr, passwordErr, server.heard())
			}
		}
	}
}

func TestOnlyAKIMUserNameIsQuoted(t *testing.T) {
	for username, quoted := range map[string]bool{testUser: true, testAddress: true, "Sommer2026": false, "P@ss.wort#1": false} {
		for _, server := range []*scriptedServer{
			serve(t, "pop3", script{"PASS": "-ERR " + username + " is unreachable\r\n"}),
			serve(t, "imap", script{"LOGIN": "TAG NO " + username + " is unreachable\r\n"}),
		} {
			if _, err := server.Open(t.Context(), username, testPassword); err == nil || strings.Contains(err.Error(), username) != quoted {
				t.Errorf("%s, %s: %v", server.URL[:4], username, err)
			}
		}
	}
}

func TestRefusalsAfterTheLoginAreNotQuoted(t *testing.T) {
	const reply = "[MUSTERFRAU] cannot read: Befund Musterfrau\r\n"
	for _, server := range []*scriptedServer{
		serve(t, "pop3", script{"UIDL": "-ERR " + reply}),
		serve(t, "pop3", script{"RETR": "-ERR " + reply}),
		serve(t, "pop3", script{"DELE": "-ERR " + reply}),
		serve(t, "pop3", script{"QUIT": "-ERR " + reply}),
		serve(t, "imap", script{"UID FETCH": "TAG NO " + reply}),
		serve(t, "imap", script{"UID FETCH": "TAG BAD " + reply}),
		serve(t, "imap", script{"UID STORE": "TAG NO " + reply}),
	} {
		if err := collect(t.Context(), server.Endpoint); err == nil || strings.Contains(strings.ToLower(fmt.Sprint(err)), "musterfrau") {
			t.Errorf("after %q: %v", server.heard(), err)
		}
	}
}
