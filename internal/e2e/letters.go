package e2e

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/store"
)

// Letter returns an ordinary mail of about this size, the same for the same
// subject. Its lines begin with dots and hold 8-bit text, to tempt a rewrite.
func Letter(subject string, size int) []byte {
	mail := fmt.Appendf(nil, "From: %s\r\nTo: %s\r\nSubject: %s\r\nMessage-ID: <%x@letter.test>\r\n\r\n.\r\n",
		sandbox.Address, sandbox.Colleague, subject, subject)
	random := rand.NewChaCha8(sha256.Sum256([]byte(subject)))
	for len(mail) < size {
		mail = fmt.Appendf(mail, ".Grüße %064x \r\n", random.Uint64())
	}
	return mail
}

// ExpectInbox waits for as many mails, and fails unless the inbox then holds
// exactly these bytes, in any order. Notes about faults do not count.
func (c IMAP) ExpectInbox(want ...[]byte) {
	c.t.Helper()
	var mails []Mail
	testenv.Eventually(c.t, fmt.Sprintf("%d mails in the inbox", len(want)), func() bool {
		if selected, err := c.Select("INBOX", nil).Wait(); err == nil && int(selected.NumMessages) < len(want) {
			return false
		}
		mails = slices.DeleteFunc(c.Mails("INBOX"), func(m Mail) bool { return m.Fault() != "" })
		return len(mails) >= len(want)
	})
	missing := slices.Clone(want)
	for _, mail := range mails {
		i := slices.IndexFunc(missing, func(raw []byte) bool { return bytes.Equal(raw, mail.Raw) })
		if i < 0 {
			c.t.Fatalf("mail %d, %q, is surplus or altered", mail.UID, mail.Subject)
		}
		missing = slices.Delete(missing, i, i+1)
	}
	if len(missing) > 0 {
		c.t.Fatalf("%d mails are missing", len(missing))
	}
}

// DataDir returns the store's folder.
func (p *Proxy) DataDir() string { return filepath.Join(p.Dir, "data") }

// Backdate makes it two days since these ordinary mails were collected. The
// proxy must not be running.
func (p *Proxy) Backdate(mails ...[]byte) {
	p.t.Helper()
	s, err := store.Open(p.DataDir())
	p.must(err)
	defer s.Close()
	accounts, err := s.Accounts()
	p.must(err)
	sources, err := accounts[0].Sources()
	p.must(err)
	for _, mail := range mails {
		hash := sha256.Sum256(mail)
		for _, source := range sources {
			if bytes.HasPrefix(hash[:], source.Digest[:]) {
				source.CollectedAt = time.Now().Add(-48 * time.Hour)
				p.must(accounts[0].Replace(store.Delivery{Source: source, Message: bytes.NewReader(mail)}))
			}
		}
	}
}
