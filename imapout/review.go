package imapout

import (
	"bytes"
	"regexp"
	"strings"
)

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
		line = c.conclude(string(rest))
	}
	switch kind, _, _ := bytes.Cut(rest, []byte(" ")); string(kind) {
	case "OK":
		if bytes.HasPrefix(rest, []byte("OK [CAPABILITY ")) {
			return capabilityCode.ReplaceAll(line, []byte("${1}"+c.capabilities()))
		}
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

// serverBug is imapserver's answer to an error of its own. The session's errors all have responses.
const serverBug = "NO [SERVERBUG]"

// conclude ends the command in flight, and returns the tagged response to send for it.
func (c *conn) conclude(status string) []byte {
	c.running, c.pending = false, nil
	switch {
	case c.command.outcome != "":
		status = c.command.outcome + "\r\n"
	case !strings.HasPrefix(status, serverBug):
	case c.readErr != nil || c.out.failure() != nil: // the client has gone
	case c.command.parsed:
		c.log.Error("imap response could not be encoded", "command", c.command.name)
	default: // imapserver does not mark all its parser's errors as the client's
		status = "BAD [CLIENTBUG] Syntax error\r\n"
	}
	c.session.completed(status)
	return []byte(c.command.tag + " " + status)
}
