package imapout

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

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

var capabilityCode = regexp.MustCompile(`^(\S+ OK \[CAPABILITY )[^\]]*`)

// Write takes imapserver's responses. It writes one line at a time, and only a long one in pieces.
func (c *conn) Write(p []byte) (int, error) {
	response := p
	if !c.midLine {
		response = c.review(p)
	}
	c.midLine = !bytes.HasSuffix(p, []byte("\n"))
	c.out.write(response)
	return len(p), c.out.failure()
}

// review follows imapserver's responses, and corrects those that we know better.
func (c *conn) review(line []byte) []byte {
	tag, rest, _ := bytes.Cut(line, []byte(" "))
	if string(tag) == c.command.tag {
		c.running, c.pending = false, nil
	}
	switch kind, _, _ := bytes.Cut(rest, []byte(" ")); string(kind) {
	case "OK":
		return capabilityCode.ReplaceAll(line, []byte("${1}"+c.capabilities()))
	case "ENABLED": // with an argument: IMAP4rev2 or UTF8=ACCEPT
		c.utf8Names = true
	case "ESEARCH":
		if c.command.onlySaves() {
			return nil
		}
	case "LIST", "LSUB", "STATUS":
		if c.utf8Names {
			return bytes.ReplaceAll(line, []byte("&-"), []byte("&"))
		}
	}
	return line
}

var (
	folderCommands = []string{
		"SELECT", "EXAMINE", "CREATE", "DELETE", "RENAME", "SUBSCRIBE", "UNSUBSCRIBE", "LIST", "LSUB", "STATUS",
		"APPEND", "COPY", "UID COPY", "MOVE", "UID MOVE",
	}
	upToFirstArgument = regexp.MustCompile(`^\S+ \S+ (` + quotedString.String() + `|\S+)`)
)

// escapeNames returns the command's text for imapserver, which takes an ampersand in a folder name
// for the start of modified UTF-7 even when the client has enabled UTF-8. review undoes this.
func (c *conn) escapeNames() string {
	text := c.command.text
	if !c.utf8Names || !slices.Contains(folderCommands, c.command.name) {
		return text
	}
	start, end := len(c.command.tag), len(text)
	if c.command.name == "APPEND" { // its keywords are not names
		end = max(start, len(upToFirstArgument.FindString(text)))
	}
	return text[:start] + strings.ReplaceAll(text[start:end], "&", "&-") + text[end:]
}
