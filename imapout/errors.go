package imapout

import (
	"errors"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/store"
)

// Mail clients show the text of a NO to the user, so where staff can cause one it is German.
// IMAP4rev1 allows only ASCII there.
var (
	errNeedsTLS = no(imap.ResponseCodePrivacyRequired,
		"Bitte schalten Sie im Mailprogramm die Verschluesselung (STARTTLS oder SSL/TLS) ein.")
	errLoginRefused = no(imap.ResponseCodeAuthenticationFailed,
		"Die Anmeldung wurde abgelehnt. Bitte pruefen Sie KIM-Benutzernamen und Passwort.")
	errLoginUnavailable = no(imap.ResponseCodeUnavailable,
		"Die Anmeldung kann gerade nicht geprueft werden. Bitte versuchen Sie es spaeter noch einmal.")
	errNewCertificate = no(imap.ResponseCodeUnavailable,
		"Das KIM-Clientmodul zeigt ein anderes TLS-Zertifikat als das im eEB-Proxy hinterlegte. Bitte rufen Sie Ihre IT-Betreuung.")
	errThrottled = no(imap.ResponseCodeUnavailable,
		"Zu viele falsche Anmeldungen. Bitte pruefen Sie das Passwort und warten Sie eine Minute.")
	errReadOnly  = no("READ-ONLY", "Der Ordner ist nur zum Lesen geoeffnet.")
	errTryCreate = no(imap.ResponseCodeTryCreate, "Den Zielordner gibt es nicht. Bitte legen Sie ihn an.")
	errDiskFull  = no(imap.ResponseCodeOverQuota,
		"Der Speicherplatz des eEB-Proxys ist voll. Bitte verstaendigen Sie Ihre IT-Betreuung.")
	errDamaged = no(imap.ResponseCodeCorruption,
		"Eine gespeicherte Nachricht ist beschaedigt. Bitte verstaendigen Sie Ihre IT-Betreuung.")
	errStore = no(imap.ResponseCodeUnavailable,
		"Der eEB-Proxy kann nicht auf seinen Speicher zugreifen. Bitte verstaendigen Sie Ihre IT-Betreuung.")
)

// clientErrors are the errors that a client can cause in a sound store.
var clientErrors = map[error]*imap.Error{
	store.ErrNoFolder:       no(imap.ResponseCodeNonExistent, "Diesen Ordner gibt es nicht."),
	store.ErrFolderExists:   no(imap.ResponseCodeAlreadyExists, "Diesen Ordner gibt es schon. Bitte waehlen Sie einen anderen Namen."),
	store.ErrHasChildren:    no(imap.ResponseCodeHasChildren, "Bitte loeschen Sie zuerst die Unterordner."),
	store.ErrInboxStays:     no(imap.ResponseCodeCannot, "Der Posteingang kann nicht geloescht werden."),
	store.ErrIntoItself:     no(imap.ResponseCodeCannot, "Ein Ordner kann nicht in sich selbst verschoben werden."),
	store.ErrTooManyFolders: no(imap.ResponseCodeLimit, "Es gibt zu viele Ordner. Bitte loeschen Sie zuerst einige."),
	store.ErrBadFolderName: no(imap.ResponseCodeCannot,
		"Bitte waehlen Sie einen anderen Ordnernamen: nicht leer, nicht zu lang, ohne * und %."),
	store.ErrNoMessage:          no("EXPUNGEISSUED", "Eine Nachricht wurde inzwischen geloescht oder verschoben."),
	store.ErrTooManyFlags:       no(imap.ResponseCodeLimit, "Die Nachricht hat zu viele Schlagwoerter. Bitte entfernen Sie einige."),
	store.ErrBadFlag:            bad("Invalid flag or keyword"),
	mimetree.ErrUnknownEncoding: no(imap.ResponseCodeUnknownCTE, "Unknown transfer encoding"),
}

func no(code imap.ResponseCode, text string) *imap.Error {
	return &imap.Error{Type: imap.StatusResponseTypeNo, Code: code, Text: text}
}

func bad(text string) *imap.Error {
	return &imap.Error{Type: imap.StatusResponseTypeBad, Code: imap.ResponseCodeClientBug, Text: text}
}

// refuse turns an error into the command's response, and logs it if the fault is not the client's.
func (s *session) refuse(err error) error {
	if _, isResponse := errors.AsType[*imap.Error](err); isResponse || err == nil {
		return err
	}
	for cause, response := range clientErrors {
		if errors.Is(err, cause) {
			return response
		}
	}
	if s.conn.readErr != nil {
		return no(imap.ResponseCodeUnavailable, "The transfer broke off")
	}
	s.conn.log.Error("imap command failed", "command", s.conn.command.name, "error", err)
	switch {
	case store.IsDiskFull(err):
		s.alertDiskFull()
		return errDiskFull
	case errors.Is(err, store.ErrDamaged):
		return errDamaged
	}
	return errStore
}

// tolerate logs a failure of the index that must not keep staff from reading mail, such as a full disk.
func (s *session) tolerate(err error) {
	if err != nil {
		s.conn.log.Warn("imap goes on without the index", "error", err)
	}
	if store.IsDiskFull(err) && !s.alerted {
		s.alertDiskFull()
	}
}
