// Package sasllogin is the server side of SASL LOGIN, which go-sasl lacks and
// Outlook needs.
package sasllogin

import "github.com/emersion/go-sasl"

type server struct {
	authenticate func(username, password string) error
	username     *string
}

// NewServer returns a server for one exchange.
func NewServer(authenticate func(username, password string) error) sasl.Server {
	return &server{authenticate: authenticate}
}

func (s *server) Next(response []byte) (challenge []byte, done bool, err error) {
	switch {
	case s.username != nil:
		return nil, true, s.authenticate(*s.username, string(response))
	case len(response) == 0:
		return []byte("Username:"), false, nil
	default: // the user name, asked for or sent as the initial response
		s.username = new(string(response))
		return []byte("Password:"), false, nil
	}
}
