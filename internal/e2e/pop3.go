package e2e

import (
	"bytes"
	"net"
	"time"

	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/server/pop3"
)

// OriginalPort is the setting that gives a proxy the practice system's port.
const OriginalPort = "listen.pop3_original = '127.0.0.1:0'"

// POP3 is a session as the sandbox's practice.
type POP3 struct {
	*pop3.Client
	net.Conn
	Entries []pop3.Entry
}

// POP3 logs in at one of the proxy's POP3 listeners, and lists its mail.
func (p *Proxy) POP3(listener string) (*POP3, error) {
	return DialPOP3(p.Addrs[listener], sandbox.POP3User, p.Password)
}

// DialPOP3 logs in at any POP3 server, and lists its mail.
func DialPOP3(addr, username, password string) (*POP3, error) {
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		return nil, err
	}
	c := &POP3{Conn: conn}
	if c.Client, err = pop3.NewClient(conn, time.Minute); err == nil {
		err = c.Login(username, password)
	}
	if err == nil {
		c.Entries, err = c.UIDs()
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return c, nil
}

// Mail retrieves one mail.
func (c *POP3) Mail(entry pop3.Entry) ([]byte, error) {
	var mail bytes.Buffer
	err := c.Retrieve(entry.Number, &mail, time.Minute)
	return mail.Bytes(), err
}

// Originals returns all that the original port offers, by UIDL. With take, it deletes them there.
func (p *Proxy) Originals(take bool) map[string][]byte {
	p.t.Helper()
	c, err := p.POP3("pop3_original")
	p.must(err)
	defer c.Close()
	mails := map[string][]byte{}
	for _, entry := range c.Entries {
		if mails[entry.UID] != nil {
			p.t.Errorf("the original port lists %s twice", entry.UID)
		}
		mails[entry.UID], err = c.Mail(entry)
		if p.must(err); take {
			p.must(c.Delete(entry.Number))
		}
	}
	p.must(c.Quit())
	return mails
}

func (p *Proxy) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}
