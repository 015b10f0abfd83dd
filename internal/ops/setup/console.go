package setup

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
)

const maxLineSize = 16 << 10

var errInterrupted = lang.Errorf("interrupted")

// console is a terminal, or a pipe that plays one.
type console struct {
	lines    *bufio.Scanner
	out      io.Writer
	terminal *os.File // nil for a pipe
}

func newConsole(in io.Reader, out io.Writer) *console {
	c := &console{lines: bufio.NewScanner(in), out: out}
	c.lines.Buffer(nil, maxLineSize)
	if file, ok := in.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		c.terminal = file
	}
	return c
}

// sayf prints a line. What a device has said cannot steer the terminal.
func (c *console) sayf(format string, args ...any) {
	fmt.Fprintln(c.out, printable(lang.Sprintf(format, args...)))
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) && r != '\n' {
			return ' '
		}
		return r
	}, text)
}

// read returns io.EOF at the input's end.
func (c *console) read(ctx context.Context, prompt string, secret bool) (line string, err error) {
	fmt.Fprintf(c.out, "%s: ", printable(prompt))
	if secret && c.terminal != nil {
		line, err = c.readWithoutEcho(ctx)
	} else {
		line, err = interruptible(ctx, c.nextLine)
	}
	if secret || c.terminal == nil || err != nil {
		fmt.Fprintln(c.out)
	}
	return strings.TrimPrefix(line, "\uFEFF"), err
}

func (c *console) nextLine() (string, error) {
	switch {
	case c.lines.Scan():
		return c.lines.Text(), nil
	case errors.Is(c.lines.Err(), bufio.ErrTooLong):
		return "", lang.Errorf("an answer is longer than %d KiB", maxLineSize>>10)
	case c.lines.Err() != nil:
		return "", c.lines.Err()
	default:
		return "", io.EOF
	}
}

func (c *console) readWithoutEcho(ctx context.Context) (string, error) {
	fd := int(c.terminal.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	// An interrupted read would leave the echo off.
	defer func() { _ = term.Restore(fd, state) }()
	return interruptible(ctx, func() (string, error) {
		password, err := term.ReadPassword(fd)
		return string(password), err
	})
}

// interruptible leaves the read behind when ctx ends, since nothing can cancel it.
func interruptible(ctx context.Context, read func() (string, error)) (string, error) {
	if ctx.Err() != nil {
		return "", errInterrupted
	}
	var line string
	done := make(chan error, 1)
	go func() {
		var err error
		line, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return line, err
	case <-ctx.Done():
		return "", errInterrupted
	}
}

func checkText(text string) error {
	if !utf8.ValidString(text) {
		return lang.Errorf("is not UTF-8: type it again, or save the answers as UTF-8")
	}
	if strings.ContainsFunc(text, unicode.IsControl) {
		return lang.Errorf("holds a control character, perhaps from an arrow key: type it again")
	}
	return nil
}

// tidy reads an answer as the configuration will.
func tidy(text string) (string, error) {
	text = strings.TrimSpace(text)
	return config.Tidy(text), checkText(text)
}
