package mailbox

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/server/pop3"
)

const (
	// maxQuote bounds how many characters of a reply go into an error.
	maxQuote = 200
	// passwordPiece is how much of the password a reply must repeat to be withheld.
	passwordPiece = 6
)

var kimAddress = regexp.MustCompile(`(?i)^[^@#]+@[a-z0-9.-]+\.telematik(-test)?(#|$)`)

// negativeReply is a server's "no", in either protocol.
type negativeReply struct{ code, text string }

// The words by which a reply plainly says that the password is wrong. An umlaut is
// spelled \S{1,2}, which fits UTF-8, Latin-1 and "ue" alike.
const (
	wordPassword = `(passw\w+|kennwort|credentials|zugangsdaten|anmeldedaten)`
	wordWrong    = `(wrong|bad|invalid|incorrect|expired|falsch|ung\S{1,2}ltig|abgelaufen)\w*`
	wordUser     = `(user ?(name)?|login|benutzer(name)?)`
	wordOr       = `\b(or|oder)\b`
)

var (
	orUser        = regexp.MustCompile(`(?i)` + wordUser + ` ` + wordOr + ` | ` + wordOr + ` ` + wordUser + `\b`)
	wrongPassword = regexp.MustCompile(`(?i)\b` + wordWrong + ` ` + wordPassword + `|\b` + wordPassword + `( is| are| has| ist| sind)? ` + wordWrong)
	// otherCause leaves room for an outage, or means the Konnektor's password.
	otherCause = regexp.MustCompile(`(?i)` + wordOr + `|tempor|konnektor`)
	needsTLS   = regexp.MustCompile(`(?i)tls|ssl`)
)

// loginError returns ErrRejected on evidence, nil for a known outage, and else ErrUnexplained.
func (r negativeReply) loginError() error {
	family, _, _ := strings.Cut(strings.ToUpper(r.code), "/")
	switch family {
	case "IN-USE", "LOGIN-DELAY", "SYS", // RFC 2449, section 8, and RFC 3206
		"UNAVAILABLE", "INUSE", "LIMIT", "SERVERBUG", "CONTACTADMIN", "PRIVACYREQUIRED": // RFC 5530
		return nil
	case "AUTH":
		if needsTLS.MatchString(r.text) { // Dovecot demands TLS with this code.
			return nil
		}
		return ErrRejected
	case "AUTHENTICATIONFAILED", "AUTHORIZATIONFAILED", "EXPIRED":
		return ErrRejected
	}
	if text := orUser.ReplaceAllString(r.text, ""); wrongPassword.MatchString(text) && !otherCause.MatchString(text) {
		return ErrRejected
	}
	return ErrUnexplained
}

// refused words a negative reply as an error of the given kind, or as an outage if
// that is nil.
func (l *link) refused(r negativeReply, kind error) error {
	if kind == nil {
		return &refusal{fmt.Errorf("refused: %s", l.quote(r)), r}
	}
	return &refusal{fmt.Errorf("%w: %s", kind, l.quote(r)), r}
}

// refusal is an error that keeps the server's own words out of its text.
type refusal struct {
	error
	reply negativeReply
}

func (r *refusal) Unwrap() error { return r.error }

// pop3Codes has POP3's response codes (RFC 2449 and 3206) for those of IMAP (RFC 5530).
var pop3Codes = map[string]string{
	"AUTHENTICATIONFAILED": "AUTH", "AUTHORIZATIONFAILED": "AUTH", "EXPIRED": "AUTH",
	"INUSE": "IN-USE", "UNAVAILABLE": "SYS/TEMP", "LIMIT": "SYS/TEMP",
}

// ReplyOf returns the server's own "no" behind an error, as POP3 says it, or nil if there was none.
// It may quote a mail or the password: it is for the client that caused it, and never for the log.
func ReplyOf(err error) *pop3.Error {
	r, ok := errors.AsType[*refusal](err)
	if !ok {
		return nil
	}
	return &pop3.Error{Code: cmp.Or(pop3Codes[r.reply.code], r.reply.code), Text: r.reply.text}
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

func (l *link) loginRefused(r negativeReply) error { return l.refused(r, r.loginError()) }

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
