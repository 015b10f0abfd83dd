package kimsim

import (
	"regexp"
	"slices"
	"strings"

	"github.com/emersion/go-smtp"
)

// KonnektorID is the one Konnektor that the module knows.
const KonnektorID = "Konn_1"

// POP3 gives these with their text alone: gemSpec_CM_KOMLE, Tab_POP3_Verbindung, has one -ERR for all.
var (
	errIncompleteName = reply(501, 5, 4, "Der Benutzername ist nicht vollstaendig")
	errNoKonnektor    = reply(501, 5, 4, "Der Konnektor ist nicht bekannt")
	errNoProvider     = reply(454, 7, 0, "Der Fachdienst ist nicht erreichbar")
	errCardNotEnabled = reply(454, 7, 0, "Karte nicht freigeschaltet")
	errWrongPassword  = reply(535, 7, 8, "Authentifizierung fehlgeschlagen")
)

// userName is address#host:port#MandantId#ClientSystemId#WorkplaceId. Any mark may stand
// for the colon, and a star for host and port. Optional fields may follow.
var userName = regexp.MustCompile(`^([^#@\s]+@[^#@\s]+)#(?:([\w.-]+)[[:punct:]]\d{1,5}|\*)(?:#[^#]+){3}(?:#(.*))?$`)

// Where the KonnektorId stands among the optional fields. POP3 has a UserId before it.
const smtpKonnektorField, pop3KonnektorField = 0, 1

// authenticate checks an SMTP login.
func (s *Server) authenticate(username, password string) (*mailbox, *smtp.SMTPError) {
	return s.checkLogin(username, password, smtpKonnektorField)
}

// checkLogin goes in the order in which a real module learns things: the password comes last.
func (s *Server) checkLogin(username, password string, konnektorField int) (*mailbox, *smtp.SMTPError) {
	fields := userName.FindStringSubmatch(username)
	if fields == nil {
		return nil, errIncompleteName
	}
	address, host, optional := fields[1], fields[2], strings.Split(fields[3], "#")
	if konnektorField < len(optional) && !slices.Contains([]string{"", "*", KonnektorID}, optional[konnektorField]) {
		return nil, errNoKonnektor
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if host == "" {
		host = s.providerOf(address)
	}
	hostExists := slices.ContainsFunc(s.mailboxes, func(box *mailbox) bool { return strings.EqualFold(box.host, host) })
	switch {
	case s.failure == CardNotEnabled:
		return nil, errCardNotEnabled
	case !hostExists || s.failure == ProviderDown || s.failure == BareOutage:
		return nil, errNoProvider
	}
	box := s.find(address, host)
	if box == nil || password != s.passwordOf(box) {
		s.failedLogins++
		return nil, errWrongPassword
	}
	return box, nil
}

// providerOf stands in for the lookup in DNS. The first provider that has the address is the one.
func (s *Server) providerOf(address string) string {
	for _, box := range s.mailboxes {
		if strings.EqualFold(box.address, address) {
			return box.host
		}
	}
	return ""
}

func (s *Server) passwordOf(box *mailbox) string {
	if s.failure == PasswordChanged {
		return NewPassword
	}
	return box.password
}
