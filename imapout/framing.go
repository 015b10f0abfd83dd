package imapout

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"eeb-proxy/internal/mail/rawmail"
)

const (
	// maxCommandSize bounds a command with its literals, but for the mail of an APPEND.
	// It lies just under imapserver's own limit.
	maxCommandSize = 50_000
	// maxReplySize bounds a line sent within a command, as in AUTHENTICATE.
	maxReplySize = 4000
)

var (
	commandStart = regexp.MustCompile(`^([^\x00-\x20\x7f-\x{10FFFF}(){%*"\\\]+]+) ((?i:UID )?[A-Za-z]+)(?: |\(|$)`)
	quotedString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	quoter       = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
)

// framing is where a connection stands in the client's input.
type framing struct {
	command command  // the last one that began
	running bool     // it has had no tagged response yet
	pending []byte   // input that imapserver has yet to read
	literal *literal // announced by the last line, and not yet read to its end
	putBack *string  // a line to be read again
	readErr error    // ends the connection

	utf8Names bool // the client has enabled folder names in UTF-8
	midLine   bool // in imapserver's output
}

type command struct {
	tag, name string // the name in upper case, such as "UID FETCH"
	text      string // the whole command, with quoted strings in place of literals
	parsed    bool   // imapserver has understood it, so a failure from now on is ours and not the client's
	outcome   string // if set, the tagged response in place of imapserver's
}

type literal struct {
	start int // of the announcement in its line
	left  int64
	sync  bool // the client waits for our leave to send it
}

// rejection is the response to a command that does not reach imapserver.
type rejection string

func (r rejection) Error() string { return string(r) }

const errTooLong rejection = "BAD [LIMIT] Command too long"

// Read gives imapserver the client's input, and never more than belongs to one command.
func (c *conn) Read(p []byte) (n int, err error) {
	for len(c.pending) == 0 && c.readErr == nil {
		switch {
		case !c.running:
			c.readErr = c.nextCommand()
		case c.literal != nil && c.literal.left > 0:
			n, c.readErr = c.in.Read(p[:min(int64(len(p)), c.literal.left)])
			c.literal.left -= int64(n)
			return n, c.readErr
		case c.command.name == "IDLE":
			c.endIdle()
		default:
			c.readErr = c.nextReply()
		}
	}
	if len(c.pending) == 0 {
		return 0, io.EOF
	}
	n = copy(p, c.pending)
	c.pending = c.pending[n:]
	return n, nil
}

// nextCommand reads a command, and answers it or leaves it pending for imapserver.
func (c *conn) nextCommand() error {
	line, err := c.firstLine()
	if err != nil || line == "" {
		return err
	}
	match := commandStart.FindStringSubmatch(line)
	if match == nil || strings.EqualFold(match[2], "UID") {
		if c.mailbox == nil {
			return byeNotIMAP
		}
		c.out.line("* BAD Expected a tag and a command")
		return nil
	}
	c.command = command{tag: match[1], name: strings.ToUpper(match[2]), text: line}
	text, err := c.inlineLiterals(line)
	if err == nil {
		c.command.text = text
		text, err = c.rewrite()
	}
	if reply, ok := errors.AsType[rejection](err); ok {
		c.session.completed(string(reply))
		c.reply(string(reply))
		return nil
	} else if err != nil {
		return err
	}
	if answered, err := c.answerOwn(); answered {
		return err
	}
	c.pending, c.running = []byte(text+"\r\n"), true
	return nil
}

func (c *conn) reply(response string) { c.out.line(c.command.tag + " " + response) }

// firstLine skips what is left of a refused command, and waits for the next.
func (c *conn) firstLine() (string, error) {
	if err := c.dismissed(); err != nil {
		return "", err
	}
	c.setWaiting(true)
	defer c.setWaiting(false)
	for c.putBack == nil && c.literal != nil && !c.literal.sync {
		if _, err := io.CopyN(io.Discard, c.in, c.literal.left); err != nil {
			return "", err
		}
		if _, err := c.readLine(maxCommandSize); err != nil {
			return "", err
		}
	}
	line, err := c.readLine(maxCommandSize)
	if err == nil {
		err = c.dismissed()
	}
	return line, err
}

// inlineLiterals reads the rest of a command, and turns its literals into quoted strings.
// Only the mail of an APPEND is left to be streamed.
func (c *conn) inlineLiterals(line string) (string, error) {
	var text []byte
	for value := ""; ; {
		switch room := int64(maxCommandSize - len(text) - len(line)); {
		case room < 0:
			return "", errTooLong
		case c.hasStray(line):
			return "", rejection("BAD Unbalanced quote or malformed literal")
		case strings.ContainsAny(value+line, "\x00\r\n"):
			return "", rejection("BAD Line break or NUL in a string")
		case c.literal == nil:
			return string(text) + line, nil
		case c.announcesMail(len(text) + c.literal.start):
			if c.literal.left > rawmail.MaxMessageSize {
				return "", rejection("NO [TOOBIG] Die Nachricht ist groesser als 700 MiB.")
			}
			return string(text) + line, nil
		case c.literal.left > room:
			return "", rejection("BAD [TOOBIG] Literal too long")
		}
		text = append(text, line[:c.literal.start]...)
		var err error
		if value, line, err = c.readLiteral(); err != nil {
			return "", err
		}
		text = append(text, `"`+quoter.Replace(value)+`"`...)
	}
}

// hasStray reports a quote or brace that would make imapserver read beyond the line.
func (c *conn) hasStray(line string) bool {
	if c.literal != nil {
		line = line[:c.literal.start]
	}
	return strings.ContainsAny(quotedString.ReplaceAllString(line, ""), `"{`)
}

// announcesMail tells the mail of an APPEND from its first argument, the folder.
func (c *conn) announcesMail(offset int) bool {
	return c.command.name == "APPEND" && c.mailbox != nil && offset > len(c.command.tag+" APPEND ")
}

// readLiteral reads the announced literal and the line that follows it.
func (c *conn) readLiteral() (value, line string, err error) {
	if c.literal.sync {
		c.out.line("+ Go ahead")
	}
	data := make([]byte, c.literal.left)
	if _, err = io.ReadFull(c.in, data); err == nil {
		line, err = c.readLine(maxCommandSize)
	}
	return string(data), line, err
}

// nextReply reads a line within a command: a SASL response, or the end of an APPEND.
func (c *conn) nextReply() error {
	c.setWaiting(c.mailbox == nil)
	defer c.setWaiting(false)
	line, err := c.readLine(maxReplySize)
	if err == nil {
		c.pending = []byte(line + "\r\n")
	}
	if c.command.name == "AUTHENTICATE" {
		c.literal = nil // Its lines announce none, whatever they end in.
	}
	return err
}

// endIdle waits for the end of an IDLE. Whatever ends it, imapserver is told DONE,
// because only then does it wait for the goroutine that it has started.
func (c *conn) endIdle() {
	c.setWaiting(true)
	defer c.setWaiting(false)
	var line string
	if line, c.readErr = c.readLine(maxCommandSize); !strings.EqualFold(strings.TrimSpace(line), "DONE") {
		c.putBack = &line
	}
	c.pending = []byte("DONE\r\n")
}

// readLine returns a line without its end, and notes the literal that it announces.
func (c *conn) readLine(limit int) (string, error) {
	if line := c.putBack; line != nil {
		c.putBack = nil
		return *line, nil
	}
	var line []byte
	for {
		chunk, err := c.in.ReadSlice('\n')
		if line = append(line, chunk...); len(line) > limit {
			return "", byeLineTooLong
		}
		if err == nil {
			text := string(bytes.TrimSuffix(line[:len(line)-1], []byte("\r")))
			c.literal = announcedLiteral(text)
			return text, nil
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return "", err
		}
	}
}

func announcedLiteral(line string) *literal {
	start := strings.LastIndexByte(line, '{')
	if start < 0 || !strings.HasSuffix(line, "}") {
		return nil
	}
	digits, nonSync := strings.CutSuffix(line[start+1:len(line)-1], "+")
	size, err := strconv.ParseUint(digits, 10, 63) // the largest size on overflow
	if errors.Is(err, strconv.ErrSyntax) {
		return nil
	}
	return &literal{start: start, left: int64(size), sync: !nonSync}
}
