package smtpin

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"unicode"

	"github.com/emersion/go-smtp"
	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/transform"
)

const (
	// maxReplyLine leaves room for the codes and an ellipsis in the 512 bytes of RFC 5321 section 4.5.3.1.5.
	maxReplyLine  = 495
	maxReplyLines = 20
	ellipsis      = "..."

	codeBadCredentials = 535 // RFC 4954 section 6
)

var (
	replyLoginFirst = reply(530, 7, 0, "Bitte melden Sie sich mit Ihrem KIM-Benutzernamen und Passwort an.")
	replyBadLogin   = reply(501, 5, 2, "Die Anmeldung ist nicht lesbar. Bitte tippen Sie Benutzername und Passwort neu.")
	replyThrottled  = reply(454, 7, 0, "Zu viele falsche Anmeldungen. Bitte prüfen Sie das Passwort und warten Sie eine Minute.")

	replyLoginUnavailable = reply(454, 7, 0, "Das KIM-Clientmodul ist nicht erreichbar. "+tryLater)
	replyUpstreamDown     = reply(451, 4, 1, "Nicht gesendet: Die Verbindung zum KIM-Clientmodul ist gestört. "+tryLater)
	replyInterrupted      = reply(451, 4, 2, "Nicht gesendet: Die Übertragung ist abgebrochen. "+tryLater)
	replyUnconfirmed      = reply(451, 4, 2, "Das KIM-Clientmodul hat den Versand nicht bestätigt. "+
		"Die Nachricht kann trotzdem angekommen sein. Im Zweifel senden Sie sie bitte noch einmal.")

	replyNoRequester    = reply(554, 3, 3, "eEB-Anfrage nicht gesendet. Dieser Server ist nicht für eEB-Anfragen eingerichtet.")
	replyTooLarge       = reply(552, 3, 4, "Nicht gesendet: Die Nachricht ist größer als 700 MiB. Bitte teilen Sie die Anhänge auf.")
	replyHeaderTooLarge = reply(552, 3, 4, "Nicht gesendet: Die Kopfzeilen sind größer als 1 MiB. Bitte wählen Sie weniger Empfänger.")
)

const tryLater = "Bitte versuchen Sie es in einigen Minuten erneut. Bleibt der Fehler, rufen Sie Ihre IT-Betreuung."

// passOn returns upstream's own reply if err is one, and else the fallback.
func passOn(err error, fallback *smtp.SMTPError) *smtp.SMTPError {
	_, isTLS := errors.AsType[*tlsconf.HandshakeError](err)
	switch upstream, isReply := errors.AsType[*smtp.SMTPError](err); {
	case isTLS:
		return tlsReply(err, fallback)
	case errors.Is(err, smtp.ErrDataTooLarge):
		return replyTooLarge
	case errors.Is(err, rawmail.ErrHeaderTooLarge):
		return replyHeaderTooLarge
	case isReply && upstream.Code != codeNotLoggedIn: // Our client is logged in, and can only try again.
		return withText(upstream)
	default:
		return fallback
	}
}

// withText adds words to a reply that is a code alone (RFC 5321 section 4.2), as staff would see nothing else.
func withText(upstream *smtp.SMTPError) *smtp.SMTPError {
	if strings.TrimSpace(upstream.Message) != "" {
		return upstream
	}
	text := "Das KIM-Clientmodul hat ohne Angabe eines Grundes abgelehnt. Bitte prüfen Sie die Adressen, oder rufen Sie Ihre IT-Betreuung."
	switch {
	case upstream.Code/100 == 2:
		text = "Gesendet."
	case upstream.Code == codeBadCredentials:
		text = "Die Anmeldung wurde abgelehnt. Bitte prüfen Sie KIM-Benutzernamen und Passwort."
	case upstream.Temporary():
		text = "Das KIM-Clientmodul meldet eine Störung. " + tryLater
	}
	return &smtp.SMTPError{Code: upstream.Code, EnhancedCode: upstream.EnhancedCode, Message: toASCII(text)}
}

func sendFailure(err error) *smtp.SMTPError {
	if errors.Is(err, submit.ErrUnconfirmed) {
		return replyUnconfirmed
	}
	return passOn(err, replyInterrupted)
}

// failure describes err for the log. A reply's text stays out, as it may quote
// the mail or the login.
func failure(err error) slog.Attr {
	if upstream, isReply := errors.AsType[*smtp.SMTPError](err); isReply {
		return slog.Int("reply", upstream.Code)
	}
	return slog.String("error", err.Error())
}

func refusalReply(refusal *transform.Refusal) *smtp.SMTPError {
	lines := refusal.Lines()
	lines[0] = "eEB-Anfrage nicht gesendet. " + lines[0]
	if refusal.Temporary {
		return reply(451, 3, 0, lines...)
	}
	return reply(554, 6, 0, lines...)
}

// tlsReply names a fault of TLS, which waiting does not mend.
func tlsReply(err error, fallback *smtp.SMTPError) *smtp.SMTPError {
	advice := "Die verschlüsselte Verbindung zum KIM-Clientmodul ist nicht richtig eingerichtet (TLS)."
	if errors.Is(err, tlsconf.ErrNotPinned) {
		advice = "Das KIM-Clientmodul zeigt ein anderes TLS-Zertifikat als das im eEB-Proxy hinterlegte. " +
			"Vermutlich wurde es erneuert, und der neue Fingerabdruck muss eingetragen werden."
	}
	return reply(fallback.Code, fallback.EnhancedCode[1], fallback.EnhancedCode[2], advice+" Bitte rufen Sie Ihre IT-Betreuung.")
}

func receiptReply(receipt transform.Receipt) *smtp.SMTPError {
	if receipt.Repeated {
		return reply(250, 0, 0, "Diese eEB-Anfrage wurde schon gesendet: "+receipt.ID)
	}
	return reply(250, 0, 0, fmt.Sprintf("eEB-Anfrage an %s gesendet: %s", receipt.Insurer, receipt.ID))
}

// reply gives each paragraph as few lines as it can, because some clients show only one.
func reply(code, subject, detail int, paragraphs ...string) *smtp.SMTPError {
	var lines []string
	for _, paragraph := range paragraphs {
		text := toASCII(paragraph)
		for len(text) > maxReplyLine {
			cut := strings.LastIndexByte(text[:maxReplyLine], ' ')
			if cut <= 0 {
				cut = maxReplyLine - len(ellipsis)
			}
			lines, text = append(lines, text[:cut]), strings.TrimSpace(text[cut:])
		}
		lines = append(lines, text)
	}
	if len(lines) > maxReplyLines {
		lines = lines[:maxReplyLines]
		lines[maxReplyLines-1] += ellipsis
	}
	// Each line must have the enhanced code (RFC 2034 section 4), and go-smtp gives it to the last only.
	for i := range len(lines) - 1 {
		lines[i] = fmt.Sprintf("%d.%d.%d %s", code/100, subject, detail, lines[i])
	}
	return &smtp.SMTPError{Code: code, EnhancedCode: smtp.EnhancedCode{code / 100, subject, detail}, Message: strings.Join(lines, "\n")}
}

var spelledOut = strings.NewReplacer(
	"ä", "ae", "ö", "oe", "ü", "ue", "Ä", "Ae", "Ö", "Oe", "Ü", "Ue", "ß", "ss", "ẞ", "SS",
	"„", `"`, "“", `"`, "”", `"`, "‚", "'", "‘", "'", "’", "'", "–", "-", "—", "-",
	"ł", "l", "Ł", "L", "ø", "o", "Ø", "O", "đ", "d", "Đ", "D", "ı", "i", "æ", "ae", "Æ", "Ae",
)

// toASCII makes one line of printable ASCII, which is all that SMTP replies may hold.
func toASCII(text string) string {
	ascii := strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Mn, r):
			return -1
		case r < ' ' || r > '~':
			return '?'
		default:
			return r
		}
	}, norm.NFKD.String(spelledOut.Replace(norm.NFC.String(text))))
	return strings.Join(strings.Fields(ascii), " ")
}
