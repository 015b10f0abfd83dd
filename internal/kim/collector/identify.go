package collector

import (
	"bufio"
	"crypto/sha256"
	"fmt"
	"io"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

// digest tells mails apart; its layout is part of the store's format. The first
// half stands for a mail's bytes, the second for the header fields that name it,
// because a client module builds the mail anew for each download.
type digest [32]byte

const half = len(digest{}) / 2

func digestOf(contentHash []byte, mail *store.Spool) (d digest) {
	copy(d[:half], contentHash)
	copy(d[half:], contentHash)
	header, err := rawmail.ReadHeader(bufio.NewReader(whole(mail)))
	if err != nil || header.Get("Message-ID").Value() == "" {
		return d
	}
	names := sha256.New()
	for _, name := range []string{"Message-ID", "Date", "From", "Subject"} {
		fmt.Fprintf(names, "%q", header.Get(name).Value())
	}
	copy(d[half:], names.Sum(nil))
	return d
}

// name is proof enough only for two downloads under one upstream id.
func (d digest) name() [half]byte { return [half]byte(d[half:]) }

func whole(mail *store.Spool) *io.SectionReader { return io.NewSectionReader(mail, 0, mail.Size()) }
