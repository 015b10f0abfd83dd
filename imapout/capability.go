package imapout

import (
	"strconv"

	"eeb-proxy/internal/mail/rawmail"
)

// capabilities replaces imapserver's list, which knows neither ID nor our TLS.
func (c *conn) capabilities() string {
	const always = "IMAP4rev1 IMAP4rev2 LITERAL+ ID ENABLE IDLE"
	if c.mailbox != nil {
		return always + " NAMESPACE UNSELECT UIDPLUS MOVE BINARY ESEARCH SEARCHRES CHILDREN LIST-EXTENDED LIST-STATUS" +
			" STATUS=SIZE SPECIAL-USE CREATE-SPECIAL-USE APPENDLIMIT=" + strconv.Itoa(rawmail.MaxMessageSize)
	}
	list := always
	if c.mayStartTLS() {
		list += " STARTTLS"
	}
	if !c.mayLogIn() {
		return list + " LOGINDISABLED"
	}
	return list + " SASL-IR AUTH=PLAIN AUTH=LOGIN"
}

func (c *conn) mayStartTLS() bool {
	return c.server.options.TLS != nil && !c.encrypted() && c.mailbox == nil
}

// answerOwn answers the commands that are about the connection itself.
func (c *conn) answerOwn() (answered bool, err error) {
	switch c.command.name {
	case "CAPABILITY":
		c.out.line("* CAPABILITY " + c.capabilities())
		c.reply("OK CAPABILITY completed")
	case "ID":
		c.out.line(`* ID ("name" "eeb-proxy")`)
		c.reply("OK ID completed")
	case "STARTTLS":
		if !c.mayStartTLS() {
			c.reply("BAD STARTTLS is not available")
			break
		}
		c.reply("OK Begin TLS negotiation now")
		err = c.startTLS()
	case "UNAUTHENTICATE": // imapserver knows it, but we do not offer it
		c.reply("BAD Unknown command")
	default:
		return false, nil
	}
	return true, err
}
