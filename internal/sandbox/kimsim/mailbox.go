package kimsim

import (
	"crypto/rand"
	"net"
	"regexp"
	"slices"
	"strings"

	"github.com/emersion/go-smtp"
)

// mailbox is guarded by the server's mutex.
type mailbox struct {
	address, host string // lower case, never changed
	password      string
	messages      []message
	session       chan struct{} // holds a token during a POP3 session
}

type message struct {
	uid     string
	results string // header lines that the module puts in front
	content []byte
	// unencrypted marks a provider's report, which the module passes on untouched.
	unencrypted bool
}

func (m *mailbox) add(mail message) {
	mail.uid = rand.Text() // not a count: a restarted sandbox must not repeat one
	m.messages = append(m.messages, mail)
}

func (s *Server) mailboxOf(account Account) *mailbox {
	host := account.Server
	if withoutPort, _, err := net.SplitHostPort(host); err == nil {
		host = withoutPort
	}
	box := s.find(account.Address, host)
	if box == nil {
		box = &mailbox{
			address: strings.ToLower(account.Address), host: strings.ToLower(host),
			password: account.Password, session: make(chan struct{}, 1),
		}
		s.mailboxes = append(s.mailboxes, box)
	}
	return box
}

func (s *Server) find(address, host string) *mailbox {
	for _, box := range s.mailboxes {
		if strings.EqualFold(box.address, address) && strings.EqualFold(box.host, host) {
			return box
		}
	}
	return nil
}

// recipient returns the mailbox for address, if it is one of ours. Where several
// providers have that address, the sender's own comes first.
func (s *Server) recipient(address string, sender *mailbox) *mailbox {
	if box := s.find(address, sender.host); box != nil {
		return box
	}
	for _, box := range s.mailboxes {
		if strings.EqualFold(box.address, address) {
			return box
		}
	}
	return nil
}

// POP3 gives these with their text alone: gemSpec_CM_KOMLE, Tab_POP3_Verbindung, has one -ERR for all.
var (
	errIncompleteName = reply(501, 5, 4, "Der Benutzername ist nicht vollstaendig")
	errNoProvider     = reply(454, 7, 0, "Der Fachdienst ist nicht erreichbar")
	errWrongPassword  = reply(535, 7, 8, "Authentifizierung fehlgeschlagen")
)

// userName is address#host:port#MandantId#ClientSystemId#WorkplaceId. Any mark
// may stand for the colon, and optional fields may follow.
var userName = regexp.MustCompile(`^([^#@\s]+@[^#@\s]+)#([\w.-]+)[[:punct:]]\d{1,5}(?:#[^#]+){3}(?:#.*)?$`)

// authenticate checks a login in the order in which a real module learns things.
func (s *Server) authenticate(username, password string) (*mailbox, *smtp.SMTPError) {
	fields := userName.FindStringSubmatch(username)
	if fields == nil {
		return nil, errIncompleteName
	}
	address, host := fields[1], fields[2]

	s.mu.Lock()
	defer s.mu.Unlock()
	hostExists := slices.ContainsFunc(s.mailboxes, func(box *mailbox) bool { return strings.EqualFold(box.host, host) })
	if !hostExists || s.failure == ProviderDown {
		return nil, errNoProvider
	}
	box := s.find(address, host)
	if box == nil || box.password != password {
		return nil, errWrongPassword
	}
	return box, nil
}
