// Package mailtext gets the text of a mail as its writer saw it: decoded, without
// markup and soft line breaks, and apart from what it only quotes.
package mailtext

import (
	"bytes"
	"cmp"
	"strings"

	"eeb-proxy/internal/mail/mimetree"
)

// Text is what a mail says. Its line ends are LF.
type Text struct {
	Subject string
	// Plain has the first, and Rich the last, of each set of alternatives.
	// Without alternatives the two are equal.
	Plain, Rich string
	// Size counts the bytes of all versions.
	Size int
}

// Part is a MIME part that holds no others.
type Part struct {
	mimetree.Entity
	Body []byte // without transfer encoding, in its own charset
}

// IsText reports whether a mail client shows the part as the mail's text.
func (p Part) IsText() bool {
	return (p.MediaType == "text/plain" || p.MediaType == "text/html") && !p.Attached && p.Filename == ""
}

// Reader holds what only the caller knows about its mails.
type Reader struct {
	// Claim is shown each part, and reports whether it takes it. What it takes is not read as text.
	Claim func(Part) bool
	// BeginsAnew reports whether a line can be no continuation of the one before.
	BeginsAnew func(line string) bool
	// MaxSize is the Size beyond which the caller gives up, so that soft line breaks need no joining.
	MaxSize int
}

// Read returns the subject even with an error.
func (r Reader) Read(mail []byte) (Text, error) {
	const sample = 16
	if wideCharset(mail[:min(len(mail), sample)]) != nil || !bytes.Contains(mail, []byte("\n")) {
		mail = []byte(Decode(mail, "")) // a file that an editor saved as UTF-16, or with bare CRs
	}
	root, err := mimetree.Open(bytes.TrimPrefix(mail, []byte(byteOrderMark)))
	if err != nil {
		return Text{}, err
	}
	text := Text{Subject: root.Header.Get("Subject").Text()}
	text.Plain, text.Rich, err = r.versions(root, &text.Size)
	return text, err
}

func (r Reader) versions(e mimetree.Entity, size *int) (plain, rich string, err error) {
	if !e.IsMultipart() {
		text, err := r.leaf(e, size)
		return text, text, err
	}
	err = e.Each(func(child mimetree.Entity) error {
		morePlain, moreRich, err := r.versions(child, size)
		switch {
		case err != nil, morePlain == "" && moreRich == "":
		case e.MediaType == "multipart/alternative":
			plain, rich = cmp.Or(plain, morePlain), moreRich
		default:
			plain, rich = plain+morePlain+"\n", rich+moreRich+"\n"
		}
		return err
	})
	return plain, rich, err
}

func (r Reader) leaf(e mimetree.Entity, size *int) (string, error) {
	body, err := e.Content()
	if part := (Part{e, body}); err != nil || r.Claim(part) || !part.IsText() {
		return "", err
	}
	if e.MediaType == "text/html" {
		text, err := htmlText(decodeHTML(body, e.Params.Get("charset")))
		*size += len(text)
		return text, err
	}
	text := Decode(body, e.Params.Get("charset"))
	if *size += len(text); *size <= r.MaxSize && strings.EqualFold(e.Params.Get("format"), "flowed") {
		text = r.unflow(text, strings.EqualFold(e.Params.Get("delsp"), "yes"))
	}
	return text, nil
}
