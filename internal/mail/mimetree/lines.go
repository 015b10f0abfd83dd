package mimetree

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// lineReader reads a mail line by line, and halts before each delimiter of an open multipart.
type lineReader struct {
	r          *bufio.Reader
	boundaries []string // of the open multiparts, outermost first
	err        error

	offset   int64
	lines    int64
	ending   int64 // size of the line end just before offset
	midLine  bool
	lastByte byte

	delimiter *delimiter // the line at offset, if the reader has halted before one
}

type delimiter struct {
	line    []byte
	level   int // index into boundaries
	closing bool
}

// next returns the next line, or the next piece of a very long one.
// It returns nil at a delimiter and at the end of the mail.
func (l *lineReader) next() []byte {
	if l.delimiter != nil || l.err != nil {
		return nil
	}
	line, err := l.r.ReadSlice('\n')
	whole := !errors.Is(err, bufio.ErrBufferFull)
	if whole {
		l.err = err
	}
	if len(line) == 0 {
		return nil
	}
	if whole && !l.midLine {
		if l.delimiter = l.match(line); l.delimiter != nil {
			return nil
		}
	}
	l.advance(line)
	return line
}

// skip reads on to the next delimiter or the end.
func (l *lineReader) skip() {
	for l.skipPlainLines(); l.next() != nil; {
		l.skipPlainLines()
	}
}

// skipPlainLines passes at one stroke those buffered lines that cannot be delimiters.
func (l *lineReader) skipPlainLines() {
	ahead, _ := l.r.Peek(l.r.Buffered())
	if l.delimiter != nil || l.err != nil {
		return
	}
	if dashes := bytes.Index(ahead, []byte("--")); dashes >= 0 {
		ahead = ahead[:dashes]
	}
	if lines := ahead[:bytes.LastIndexByte(ahead, '\n')+1]; len(lines) > 0 {
		l.lines += int64(bytes.Count(lines, []byte("\n")) - 1)
		l.advance(lines)
		_, _ = l.r.Discard(len(lines)) // They are buffered.
	}
}

// pass steps over the delimiter at which the reader has halted.
func (l *lineReader) pass() {
	l.advance(l.delimiter.line)
	l.delimiter = nil
}

func (l *lineReader) advance(line []byte) {
	last := line[len(line)-1]
	beforeLast := l.lastByte
	if len(line) > 1 {
		beforeLast = line[len(line)-2]
	}
	l.offset += int64(len(line))
	l.lastByte, l.midLine, l.ending = last, last != '\n', 0
	if last == '\n' {
		l.lines++
		if l.ending = 1; beforeLast == '\r' {
			l.ending = 2
		}
	}
}

func (l *lineReader) match(line []byte) *delimiter {
	text, ok := bytes.CutPrefix(line, []byte("--"))
	if !ok {
		return nil
	}
	text = bytes.TrimRight(text, " \t\r\n")
	closed, closing := bytes.CutSuffix(text, []byte("--"))
	for level := len(l.boundaries) - 1; level >= 0; level-- {
		switch boundary := l.boundaries[level]; {
		case string(text) == boundary:
			return &delimiter{line: line, level: level}
		case closing && string(closed) == boundary:
			return &delimiter{line: line, level: level, closing: true}
		}
	}
	return nil
}

// failure is the error of the underlying reader, if it did more than end.
func (l *lineReader) failure() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}
