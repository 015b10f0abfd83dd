package demo

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
	"github.com/emersion/go-message/mail"
	"github.com/emersion/go-smtp"
	"github.com/google/uuid"

	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/policy"
)

const patience = time.Minute

// mailClient does what staff's mail client would.
type mailClient struct{ smtpAddr, imapAddr string }

func (c mailClient) send(ctx context.Context, to, text string) (reply string, err error) {
	var draft compose.Mail
	draft.Field("From", sandbox.Address)
	draft.Field("To", to)
	draft.Field("Subject", "eEB")
	draft.Field("Message-ID", "<"+uuid.NewString()+"@"+compose.Domain+">")
	draft.Text("plain", text)

	session, err := submit.Endpoint{URL: "smtp://" + c.smtpAddr, Timeout: patience}.Dial(ctx)
	if err != nil {
		return "", err
	}
	defer session.Quit()
	err = errors.Join(session.Login(sandbox.SMTPUser, sandbox.Password),
		session.Mail(sandbox.Address, smtp.MailOptions{}), session.Rcpt(to, smtp.RcptOptions{}))
	if err != nil {
		return "", err
	}
	accepted, err := session.Data(&draft)
	if err != nil {
		return "", err
	}
	return "250 " + accepted.Message, nil
}

type answer struct {
	subject, text string
	status        policy.Status
}

// receive waits for the first mail in the inbox.
func (c mailClient) receive(ctx context.Context) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", c.imapAddr)
	if err != nil {
		return answer{}, err
	}
	session := imapclient.New(conn, nil)
	defer session.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if err := session.Login(sandbox.POP3User, sandbox.Password).Wait(); err != nil {
		return answer{}, err
	}
	for {
		inbox, err := session.Select("INBOX", nil).Wait()
		if err != nil {
			return answer{}, err
		}
		if inbox.NumMessages > 0 {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	whole := &imap.FetchItemBodySection{Peek: true}
	fetched, err := session.Fetch(imap.SeqSetNum(1), &imap.FetchOptions{BodySection: []*imap.FetchItemBodySection{whole}}).Collect()
	if err != nil || len(fetched) == 0 {
		return answer{}, errors.Join(errors.New("the mail could not be fetched"), err)
	}
	return parseAnswer(fetched[0].FindBodySection(whole))
}

func parseAnswer(raw []byte) (answer, error) {
	reader, err := mail.CreateReader(bytes.NewReader(raw))
	if err != nil {
		return answer{}, err
	}
	subject, err := reader.Header.Subject()
	if err != nil {
		return answer{}, err
	}
	first, err := reader.NextPart()
	if err != nil {
		return answer{}, err
	}
	text, err := io.ReadAll(first.Body)
	return answer{subject, strings.ReplaceAll(string(text), "\r\n", "\n"), policy.Status(reader.Header.Get("X-EEB-Status"))}, err
}
