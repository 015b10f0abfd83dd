package mailbox

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	// maxQuote bounds how many characters of a reply go into an error.
	maxQuote = 200
	// passwordPiece is how much of the password a reply must repeat to be withheld.
	passwordPiece = 6
)

var kimAddress = anyOf(`^[^@#]+@[a-z0-9.-]+\.telematik(-test)?(#|$)`)

// negativeReply is a server's "no", in either protocol.
type negativeReply struct{ code, text string }

// The KIM specification has one bare -ERR for every failed login, whether the
// password is wrong or the provider away. So the wording must decide.
var (
	mentionsTLS = anyOf(`(plain|clear) ?text auth`, `(tls|ssl|encryption)\b.*\brequired`, `requires? (ssl|tls)`, `\bstls\b`, `starttls`)

	mentionsCredentials = anyOf(
		`(invalid|wrong|bad|incorrect|unknown|expired) (user|login|passw|credential)`,
		`(user|user ?name|password|credentials)( is| are| has)? (invalid|wrong|incorrect|unknown|expired)`,
		`(falsch|ung\S{1,2}ltig|unbekannt)\w* (benutzer|passw|kennw|anmeldedaten|zugangsdaten)`,
		`(benutzer|benutzername|passwort|kennwort|daten)( ist| sind)? (falsch|ung\S{1,2}ltig|unbekannt|abgelaufen)`,
		`(account|user|konto|benutzer|zugang)( is| ist| wurde| has been)?( temporarily| vor\S+bergehend)? (locked|disabled|gesperrt|deaktiviert)`,
	)

	mentionsOutage = anyOf(
		`\block(ed|ing|file)?\b`, `\bin use\b`, `\bbusy\b`, `(another|other) (pop3? )?session`, `already logged`,
		`too many (\w+ )?(connections|sessions)`,
		`(postfach|mailbox|maildrop).*(gesperrt|belegt|verwendet|benutzt|ge\S{1,2}ffnet)`,
		`in (benutzung|verwendung)`, `andere\w* sitzung`, `bereits angemeldet`, `zu viele (verbindungen|sitzungen)`,
		`unreachable`, `unavailable`, `not (reachable|available|responding)`, `timed? ?out`, `offline`, `maintenance`,
		`(cannot|can't|could not|couldn't|unable to|failed to) (connect|reach|resolve|establish)`,
		`connect(ion)?\b.*\b(refused|failed|reset|lost)`, `no (connection|route)`, `unknown ?host`,
		`temporary (\w+ )?(failure|error|problem)`, `try (again )?later`,
		`nicht (erreichbar|erreicht|verf\S{1,2}gbar)`, `unerreichbar`, `antwortet nicht`, `keine verbindung`, `wartung`,
		`verbindung.*(fehlgeschlagen|abgebrochen|unterbrochen|nicht (aufgebaut|hergestellt|m\S{1,2}glich))`, `verbindungsfehler`,
		`zeit\S{1,2}berschreitung`, `vor\S{1,2}bergehend`, `sp\S{1,2}ter (erneut|noch)`,
	)
)

// anyOf matches any of the patterns. They spell an umlaut \S{1,2}, which fits
// UTF-8, Latin-1 and "ue" alike.
func anyOf(patterns ...string) *regexp.Regexp {
	return regexp.MustCompile("(?i)" + strings.Join(patterns, "|"))
}

// rejectsCredentials tells a refused login from an outage. In doubt it is a
// rejection, because an outage leaves stored mail open to the old password.
func (r negativeReply) rejectsCredentials() bool {
	family, _, _ := strings.Cut(strings.ToUpper(r.code), "/")
	switch family {
	case "IN-USE", "LOGIN-DELAY", "SYS", // POP3
		"UNAVAILABLE", "INUSE", "LIMIT", "SERVERBUG", "CONTACTADMIN", "PRIVACYREQUIRED": // IMAP
		return false
	case "AUTHENTICATIONFAILED", "AUTHORIZATIONFAILED", "EXPIRED":
		return true
	case "AUTH":
		return !mentionsTLS.MatchString(r.text) // Dovecot demands TLS with this code
	}
	return mentionsCredentials.MatchString(r.text) || !mentionsOutage.MatchString(r.text) && !mentionsTLS.MatchString(r.text)
}

// refused words a negative reply as an error of the given kind, or as an outage if
// that is nil.
func (l *link) refused(r negativeReply, kind error) error {
	if kind == nil {
		return fmt.Errorf("refused: %s", l.quote(r))
	}
	return fmt.Errorf("%w: %s", kind, l.quote(r))
}

// quote says as much of a reply as is fit for the log.
func (l *link) quote(r negativeReply) string {
	reply := r.text
	if r.code != "" {
		reply = "[" + r.code + "] " + reply
	}
	switch {
	case reply == "":
		return "the server gave no reason"
	case l.loggedIn:
		return "the server's reply is withheld, as it may quote a mail; see the client module's log"
	case slices.ContainsFunc(l.secrets, func(secret string) bool { return repeats(reply, secret) }):
		return "the server's reply is withheld, as it may hold the password"
	}
	return fmt.Sprintf("the server said %.*q", maxQuote, reply)
}

// secretsOf counts a user name without a KIM address too: it may be the password, typed into the wrong field.
func secretsOf(username, password string) []string {
	if kimAddress.MatchString(username) {
		return []string{password}
	}
	return []string{password, username}
}

func (l *link) loginRefused(r negativeReply) error {
	if r.rejectsCredentials() {
		return l.refused(r, ErrRejected)
	}
	return l.refused(r, nil)
}

// repeats looks for pieces, since a server may echo a password cut short,
// escaped or in upper case.
func repeats(reply, password string) bool {
	plain := func(s string) string { return strings.ToLower(strings.ReplaceAll(s, `\`, "")) }
	reply, password = plain(reply), plain(strings.TrimSpace(password))
	size := min(passwordPiece, len(password))
	for i := 0; size > 0 && i+size <= len(password); i++ {
		if strings.Contains(reply, password[i:i+size]) {
			return true
		}
	}
	return false
}
