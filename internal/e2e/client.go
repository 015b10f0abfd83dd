package e2e

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
	_ "github.com/emersion/go-message/charset" // for mail in other charsets
	"github.com/emersion/go-message/mail"
	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	"github.com/google/uuid"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

// RequestAddress is where drafts go by default.
const RequestAddress = "anfrage@eeb.invalid"

// Draft returns a new draft with this text.
func Draft(text string) []byte {
	return []byte("From: " + sandbox.Address + "\r\nTo: " + RequestAddress + "\r\nSubject: eEB\r\nMessage-ID: <" + uuid.NewString() +
		"@draft.test>\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n" + text)
}

// DraftFor returns a new draft about the sandbox's person with this outcome.
func DraftFor(outcome insurersim.Outcome) []byte {
	return Draft(sandbox.DraftText(insurersim.PersonFor(outcome).Person))
}

// Send submits a mail as the sandbox's practice. A refusal is an *smtp.SMTPError.
func (p *Proxy) Send(data []byte, to ...string) error {
	client, err := smtp.Dial(p.Addrs["smtp"])
	if err != nil {
		return err
	}
	defer client.Close()
	if err := client.Auth(sasl.NewPlainClient("", sandbox.SMTPUser, p.Password)); err != nil {
		return err
	}
	return client.SendMail(sandbox.Address, to, bytes.NewReader(data))
}

// Request submits a draft that must be accepted.
func (p *Proxy) Request(draft []byte) {
	p.t.Helper()
	if err := p.Send(draft, RequestAddress); err != nil {
		p.t.Fatal(err)
	}
}

// IMAP is a logged-in client.
type IMAP struct {
	*imapclient.Client
	t testing.TB
}

// Login logs in over IMAP. The client is closed when the test ends.
func (p *Proxy) Login(username, password string) (IMAP, error) {
	client, err := imapclient.DialInsecure(p.Addrs["imap"], nil)
	if err != nil {
		return IMAP{}, err
	}
	p.t.Cleanup(func() { client.Close() })
	return IMAP{client, p.t}, client.Login(username, password).Wait()
}

// IMAP logs in as the sandbox's practice.
func (p *Proxy) IMAP() IMAP {
	p.t.Helper()
	client, err := p.Login(sandbox.POP3User, p.Password)
	if err != nil {
		p.t.Fatal(err)
	}
	return client
}

// Mails selects a folder and fetches all of it.
func (c IMAP) Mails(folder string) []Mail {
	c.t.Helper()
	selected, err := c.Select(folder, nil).Wait()
	if err != nil {
		c.t.Fatal(err)
	}
	if selected.NumMessages == 0 {
		return nil
	}
	whole := &imap.FetchItemBodySection{Peek: true}
	items := &imap.FetchOptions{UID: true, Flags: true, BodySection: []*imap.FetchItemBodySection{whole}}
	fetched, err := c.Fetch(imap.UIDSet{{Start: 1}}, items).Collect()
	if err != nil {
		c.t.Fatal(err)
	}
	var mails []Mail
	for _, message := range fetched {
		m := ParseMail(message.FindBodySection(whole))
		m.UID, m.Flags = message.UID, message.Flags
		mails = append(mails, m)
	}
	return mails
}

// AwaitInbox waits until the inbox holds at least count mails, and returns them all.
func (c IMAP) AwaitInbox(count int) (mails []Mail) {
	c.t.Helper()
	testenv.Eventually(c.t, "mail in the inbox", func() bool {
		mails = c.Mails("INBOX")
		return len(mails) >= count
	})
	return mails
}

// AwaitMail waits for a mail in a folder that satisfies wanted.
func (c IMAP) AwaitMail(folder string, wanted func(Mail) bool) (found Mail) {
	c.t.Helper()
	testenv.Eventually(c.t, "a certain mail in "+folder, func() bool {
		mails := c.Mails(folder)
		i := slices.IndexFunc(mails, wanted)
		if i >= 0 {
			found = mails[i]
		}
		return i >= 0
	})
	return found
}

// Mail is a mail as go-message reads it.
type Mail struct {
	UID     imap.UID
	Flags   []imap.Flag
	Raw     []byte
	Header  *mail.Header
	Subject string
	Status  string // all X-EEB-Status fields, joined by commas
	Text    string // of the first part
}

// ParseMail reads as much of a mail as is well-formed.
func ParseMail(raw []byte) Mail {
	m := Mail{Raw: raw, Header: &mail.Header{}}
	reader, _ := mail.CreateReader(bytes.NewReader(raw))
	if reader == nil {
		return m
	}
	m.Header, m.Status = &reader.Header, strings.Join(reader.Header.Values("X-EEB-Status"), ",")
	m.Subject, _ = reader.Header.Subject()
	if part, err := reader.NextPart(); err == nil {
		text, _ := io.ReadAll(part.Body)
		m.Text = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return m
}

// Fault returns the check that a note of the proxy's is about, or "" for any other mail.
func (m Mail) Fault() string {
	id, isFault := strings.CutPrefix(m.Header.Get("X-EEB-Note"), "fault:")
	if !isFault {
		return ""
	}
	check, _, _ := strings.Cut(id, ":")
	return check
}
