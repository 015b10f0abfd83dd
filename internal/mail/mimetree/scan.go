package mimetree

import (
	"io"
	"strings"

	"eeb-proxy/internal/mail/rawmail"
)

// Scan reads a mail to its end. The only errors are those of r.
func Scan(r io.Reader) (*Part, error) {
	buffered, release := buffer(&bodyBuffers, r)
	defer release()
	s := scanner{lineReader: lineReader{r: buffered}}
	root := s.part(0, "text/plain")
	return root, s.failure()
}

// BodyStart returns what Scan would give as the mail's BodyStart, and reads little more than that.
func BodyStart(r io.Reader) (int64, error) {
	buffered, release := buffer(&headerBuffers, r)
	defer release()
	s := scanner{lineReader: lineReader{r: buffered}}
	s.header()
	return s.offset, s.failure()
}

type scanner struct {
	lineReader
	parts int
}

// part reads up to the delimiter that ends the part, or to the end of the mail.
func (s *scanner) part(depth int, defaultType string) *Part {
	s.parts++
	p := &Part{Start: s.offset}
	boundary := p.describe(s.header(), defaultType)
	p.BodyStart = s.offset
	firstLine := s.lines

	multipart, message := p.Type == "multipart", p.Type == "message" && (p.Subtype == "rfc822" || p.Subtype == "global")
	p.Unclosed = multipart
	switch {
	case !multipart && !message:
	case depth >= rawmail.MaxDepth || s.parts >= maxParts:
		p.Type, p.Subtype = "application", "octet-stream"
	case message:
		p.Message = s.part(depth+1, "text/plain")
	case boundary != "" && len(boundary) <= maxBoundarySize:
		s.children(p, depth, boundary)
	}
	s.skip()
	s.finish(p, firstLine)

	if p.Type == "multipart" && len(p.Children) == 0 {
		// Without a single delimiter the body is still something that a person can read.
		s.parts++
		p.Children = []*Part{{
			Start: p.BodyStart, BodyStart: p.BodyStart, End: p.End, Lines: p.Lines,
			Type: "text", Subtype: "plain", Encoding: "7bit",
		}}
	}
	return p
}

func (s *scanner) children(p *Part, depth int, boundary string) {
	defaultType := "text/plain"
	if p.Subtype == "digest" {
		defaultType = "message/rfc822"
	}
	level := len(s.boundaries)
	s.boundaries = append(s.boundaries, boundary)
	defer func() { s.boundaries = s.boundaries[:min(level, len(s.boundaries))] }()

	for s.skip(); s.delimiter != nil && s.delimiter.level == level; {
		closing := s.delimiter.closing
		if s.pass(); closing {
			p.Unclosed = false
			return
		}
		if s.parts+1 >= maxParts {
			s.boundaries = nil
		}
		p.Children = append(p.Children, s.part(depth+1, defaultType))
	}
}

// finish sets the end of a part. The line end before a delimiter belongs to the delimiter
// (RFC 2046, 5.1.1), unless a header needs it.
func (s *scanner) finish(p *Part, firstLine int64) {
	p.End, p.Lines = s.offset, s.lines-firstLine
	needed := p.BodyStart
	if p.Message != nil {
		needed = p.Message.End
	} else if len(p.Children) > 0 {
		needed = p.Children[len(p.Children)-1].End
	}
	if s.delimiter != nil && p.End > needed {
		p.End -= s.ending
		p.Lines--
	}
}

// header reads a header and keeps the fields that decide the structure.
func (s *scanner) header() rawmail.Header {
	var h rawmail.Header
	size, keep := 0, false
	for {
		startsLine := !s.midLine
		line := s.next()
		if line == nil || startsLine && int64(len(line)) == s.ending {
			return h
		}
		if startsLine && line[0] != ' ' && line[0] != '\t' {
			field := rawmail.Field(line)
			if keep = size < maxFieldSize && (field.Is("Content-Type") || field.Is("Content-Transfer-Encoding")); keep {
				h.Fields = append(h.Fields, nil)
			}
		}
		if keep && size < maxFieldSize {
			last := &h.Fields[len(h.Fields)-1]
			*last = append(*last, line...)
			size += len(line)
		}
	}
}

// describe fills in type and encoding, and returns the boundary.
func (p *Part) describe(h rawmail.Header, defaultType string) (boundary string) {
	mediaType, params := ParseParams(h.Get("Content-Type").Value())
	if mediaType == "" {
		mediaType = defaultType
	}
	p.Type, p.Subtype, _ = strings.Cut(mediaType, "/")
	if p.Type == "" || p.Subtype == "" || len(mediaType) > maxTokenSize {
		p.Type, p.Subtype = "text", "plain" // RFC 2045, 5.2
	}
	p.Encoding, _ = ParseParams(h.Get("Content-Transfer-Encoding").Value())
	if p.Encoding == "" || len(p.Encoding) > maxTokenSize {
		p.Encoding = "7bit"
	}
	return strings.TrimRight(params.Get("boundary"), " \t")
}
