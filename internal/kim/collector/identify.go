package collector

import (
	"bufio"
	"crypto/sha256"
	"fmt"
	"io"
	netmail "net/mail"
	"time"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

// identify describes a finished download. A client module builds a mail anew each time, so beside
// the digest of its bytes it gets one of the header fields that name it. Both digests are part of the store's format.
func (d *download) identify(contentHash []byte) {
	d.source = store.Source{ID: d.id, Digest: store.Digest(contentHash), NameDigest: store.Digest(contentHash), CollectedAt: time.Now()}
	s := &d.source
	header, err := rawmail.ReadHeader(bufio.NewReader(whole(d.spool)))
	if err != nil {
		return
	}
	mediaType, _ := mimetree.ParseParams(header.Get("Content-Type").Value())
	d.transport = mailbox.TransportOf(header)
	d.isReport = mediaType == "multipart/report"
	if date, err := netmail.ParseDate(header.Get("Date").Value()); err == nil && date.Unix() > 0 && date.Before(s.CollectedAt) {
		s.Dated = date
	}
	if header.Get("Message-ID").Value() == "" && header.Get("Date").Value() == "" {
		return
	}
	names := sha256.New()
	for _, name := range []string{"Message-ID", "Date", "From", "Subject"} {
		fmt.Fprintf(names, "%q", header.Get(name).Value())
	}
	s.NameDigest = store.Digest(names.Sum(nil))
}

// sameMail compares two downloads under one id. The bytes count too, because
// earlier releases named a mail without a Message-ID by those.
func sameMail(a, b store.Source) bool { return a.NameDigest == b.NameDigest || a.Digest == b.Digest }

func whole(mail *store.Spool) *io.SectionReader { return io.NewSectionReader(mail, 0, mail.Size()) }
