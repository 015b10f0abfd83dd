package kimsim

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"mime"
	"strings"

	"eeb-proxy/internal/mail/rawmail"
)

const plainText = "text/plain; charset=utf-8"

type part struct{ contentType, body string }

// compose completes header to a multipart mail whose parts keep their bytes.
func compose(header, contentType, boundary string, parts ...part) []byte {
	mail := fmt.Appendf(nil, "%sMIME-Version: 1.0\r\nContent-Type: %s;\r\n boundary=%q\r\n\r\n", header, contentType, boundary)
	for _, p := range parts {
		mail = fmt.Appendf(mail, "--%s\r\nContent-Type: %s\r\nContent-Transfer-Encoding: 8bit\r\n\r\n%s\r\n", boundary, p.contentType, p.body)
	}
	return fmt.Appendf(mail, "--%s--\r\n", boundary)
}

// copyFields returns a mail's date and address fields, and those named.
func copyFields(mail message, more ...string) string {
	header := rawmail.HeaderOf(mail.content)
	var lines strings.Builder
	for _, name := range append([]string{"Date", "From", "Sender", "Reply-To", "To", "Cc"}, more...) {
		for _, field := range header.All(name) {
			lines.WriteString(name + ": " + field.Value() + "\r\n")
		}
	}
	return lines.String()
}

// outerHeader is the header of the mail while it is encrypted.
func outerHeader(mail message) string {
	service := cmp.Or(rawmail.HeaderOf(mail.content).Get("X-KIM-Dienstkennung").Value(), "KIM-Mail;Default;V1.0")
	return copyFields(mail, "Message-ID") +
		"Subject: KOM-LE-Nachricht\r\n" +
		"X-KOM-LE-Version: 1.0\r\n" +
		"X-KIM-Dienstkennung: " + service + "\r\n" +
		"MIME-Version: 1.0\r\n" +
		"Content-Type: application/pkcs7-mime; smime-type=authenticated-enveloped-data; name=smime.p7m\r\n" +
		"Content-Transfer-Encoding: base64\r\n\r\n"
}

// undecryptable is what the module delivers when the key is missing. A hash
// stands in for the ciphertext.
func undecryptable(mail message) message {
	const subject = "Die Nachricht konnte nicht entschlüsselt werden"
	ciphertext := sha256.Sum256(mail.content)
	header := copyFields(mail) + "Subject: " + mime.QEncoding.Encode("utf-8", subject) + "\r\n"
	return message{
		results: "X-KIM-DecryptionResult: 01\r\nX-KIM-Fehlermeldung: 4009\r\n",
		content: compose(header, "multipart/mixed", mail.uid,
			part{plainText, subject + ", weil der Schlüssel fehlt.\r\n" +
				"Bitte stecken Sie die Karte und leiten Sie diese Nachricht an Ihre eigene KIM-Adresse weiter.\r\n"},
			part{"message/rfc822", outerHeader(mail) + base64.StdEncoding.EncodeToString(ciphertext[:]) + "\r\n"}),
	}
}

// warning is what the module says of a mail that it has decrypted, but does not vouch for.
type warning struct{ result, text string }

const (
	notChecked    = "Die Signatur der Nachricht im Anhang konnte nicht geprüft werden."
	notDownloaded = "Ein Anhang der Nachricht konnte nicht heruntergeladen werden."
)

var warnings = map[Failure]warning{
	IntegrityBroken:    {"X-KIM-IntegrityCheckResult: 02", "Die Nachricht im Anhang wurde nach dem Signieren verändert. Bitte vertrauen Sie ihr nicht."},
	IntegrityUnknown:   {"X-KIM-IntegrityCheckResult: 06", notChecked},
	CertificateUnknown: {"X-KIM-IntegrityCheckResult: 07", notChecked},
	StatusUncheckable:  {"X-KIM-Fehlermeldung: 4264", notChecked},
	AttachmentMissing:  {"X-KIM-Fehlermeldung: 4006", notDownloaded},
	AttachmentFailed:   {"X-KIM-Fehlermeldung: 4013", notDownloaded},
}

// wrap embeds the mail. It keeps subject and Dienstkennung, the case that is easiest to mistake for genuine.
func (w warning) wrap(mail message) message {
	return message{
		results: "X-KIM-DecryptionResult: 00\r\n" + w.result + "\r\n",
		content: compose(copyFields(mail, "Message-ID", "Subject", "X-KIM-Dienstkennung"), "multipart/mixed", mail.uid,
			part{plainText, w.text + "\r\n"},
			part{"message/rfc822", string(mail.content)}),
	}
}
