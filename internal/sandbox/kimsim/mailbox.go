package kimsim

import (
	"crypto/rand"
	"net"
	"strings"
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
	return s.find(address, s.providerOf(address))
}
