package collector

import (
	"bufio"
	"crypto/sha256"
	"fmt"
	"io"
	netmail "net/mail"
	"time"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

// identify describes a download. A client module builds a mail anew each time, so
// beside its bytes it gets a digest of the header fields that name it. That one is
// proof enough only for two downloads under one id. Both are part of the store's format.
func identify(id string, contentHash []byte, mail *store.Spool) store.Source {
	s := store.Source{ID: id, Digest: store.Digest(contentHash), NameDigest: store.Digest(contentHash), CollectedAt: time.Now()}
	header, err := rawmail.ReadHeader(bufio.NewReader(whole(mail)))
	if err != nil {
		return s
	}
	if date, err := netmail.ParseDate(header.Get("Date").Value()); err == nil && date.Unix() > 0 && date.Before(s.CollectedAt) {
		s.Dated = date
	}
	if header.Get("Message-ID").Value() == "" {
		return s
	}
	names := sha256.New()
	for _, name := range []string{"Message-ID", "Date", "From", "Subject"} {
		fmt.Fprintf(names, "%q", header.Get(name).Value())
	}
	s.NameDigest = store.Digest(names.Sum(nil))
	return s
}

func whole(mail *store.Spool) *io.SectionReader { return io.NewSectionReader(mail, 0, mail.Size()) }
