package submit

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// ErrUnconfirmed means that the whole mail went out and no reply came back: the
// server may or may not have taken it.
var ErrUnconfirmed = errors.New("no reply to the end of the mail")

// Data is BeginData and Transfer.
func (c *Client) Data(mail io.Reader) (*Reply, error) {
	if err := c.BeginData(); err != nil {
		return nil, err
	}
	return c.Transfer(mail)
}

// BeginData announces the mail, which Transfer must then send.
func (c *Client) BeginData() error {
	_, err := c.command(3, "DATA")
	return err
}

// Transfer sends the mail byte for byte and returns the server's acceptance.
// If reading the mail fails, it hangs up, so that the server discards the rest.
func (c *Client) Transfer(mail io.Reader) (*Reply, error) {
	if err := stuff(mail, c.write); err != nil {
		c.Close()
		return nil, err
	}
	reply, err := c.readReply(2, acceptanceFactor*c.timeout)
	if _, refused := errors.AsType[*Reply](err); err != nil && !refused {
		return nil, fmt.Errorf("%w: %w", ErrUnconfirmed, err)
	}
	return reply, err
}

// stuff writes the mail with leading dots doubled, and then the closing dot (RFC 5321 section 4.5.2).
func stuff(mail io.Reader, write func([]byte) error) error {
	const (
		crlf      = "\r\n"
		chunkSize = 64 << 10
	)
	// The window begins with the two bytes before the chunk, and ends with one
	// byte that is only looked at, so that every dot is seen with its neighbours.
	window := append(make([]byte, 0, chunkSize), crlf...)
	out := make([]byte, 0, chunkSize)
	for {
		n, err := mail.Read(window[len(window):cap(window)])
		window = window[:len(window)+n]
		last := err == io.EOF //nolint:errorlint // A wrapped EOF is a mail that was cut short.
		if err != nil && !last {
			return err
		}
		end := max(len(crlf), len(window)-1)
		if last {
			if !bytes.HasSuffix(window, []byte(crlf)) {
				window = append(window, crlf...)
			}
			end = len(window)
		}
		if out, err = appendStuffed(out[:0], window, len(crlf), end); err != nil {
			return err
		}
		if last {
			return write(append(out, "."+crlf...))
		}
		if err := write(out); err != nil {
			return err
		}
		window = window[:copy(window, window[end-len(crlf):])]
	}
}

func appendStuffed(out, window []byte, start, end int) ([]byte, error) {
	isBreak := func(c byte) bool { return c == '\r' || c == '\n' }
	for {
		offset := bytes.IndexByte(window[start:end], '.')
		if offset < 0 {
			return append(out, window[start:end]...), nil
		}
		dot := start + offset
		out = append(out, window[start:dot+1]...)
		if window[dot-2] == '\r' && window[dot-1] == '\n' {
			out = append(out, '.')
		} else if isBreak(window[dot-1]) && isBreak(window[dot+1]) {
			// Some servers end the mail here and take the rest as commands;
			// for the others a second dot would change it.
			return nil, errAmbiguousEnd
		}
		start = dot + 1
	}
}
