package soak

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-smtp"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/server/pop3"
)

const inbox, archive = "INBOX", "Archive"

// logIn must work whatever fails: nobody is locked out of stored mail.
func (p *practice) logIn() e2e.IMAP {
	client, err := p.Login(sandbox.POP3User, p.Password)
	p.must(err)
	p.counts["logins"]++
	return client
}

// look is another workstation that reads its mail.
func (p *practice) look() {
	client := p.logIn()
	defer client.Close()
	_, err := client.Select(inbox, nil).Wait()
	p.must(err)
}

// file moves the oldest mail away, on a connection that no failure may have ended.
func (p *practice) file() {
	selected, err := p.desk.Select(inbox, nil).Wait()
	p.must(err)
	if selected.NumMessages == 0 {
		return
	}
	_, err = p.desk.Move(imap.SeqSetNum(1), archive).Wait()
	if reply, ok := errors.AsType[*imap.Error](err); ok && reply.Type == imap.StatusResponseTypeNo {
		return // A better copy has just replaced it.
	}
	p.must(err)
}

func (p *practice) newLetter() []byte {
	p.counts["letters"]++
	return e2e.Letter(fmt.Sprint("Brief ", p.counts["letters"]), 1<<(8+p.random.IntN(9)))
}

func (p *practice) receive() { p.network.KIM.Deliver(sandbox.Practice, p.newLetter()) }

// importOriginals is the practice system, which deletes what it has fetched.
func (p *practice) importOriginals() {
	c, err := p.POP3("pop3_original")
	if _, refused := errors.AsType[*pop3.Error](err); refused {
		return // KIM has a bad day.
	}
	p.must(err)
	defer c.Close()
	for _, entry := range c.Entries {
		mail, err := c.Mail(entry)
		if _, refused := errors.AsType[*pop3.Error](err); refused {
			continue
		} else if err != nil {
			return // KIM has hung up.
		}
		p.must(c.Delete(entry.Number))
		uidl, _, _ := strings.Cut(entry.UID, "~") // a letter that follows its error mail
		p.imported[uidl] = append(p.imported[uidl], mail)
	}
	p.must(c.Quit())
}

// quarantine takes the file of a new letter out of the store.
func (p *practice) quarantine() {
	letter := p.newLetter()
	p.network.KIM.Deliver(sandbox.Practice, letter)
	testenv.Eventually(p.t, "the letter's file", func() bool {
		paths, err := filepath.Glob(filepath.Join(p.DataDir(), "mail", "*"))
		p.must(err)
		for _, path := range paths {
			if content, _ := os.ReadFile(path); bytes.Equal(content, letter) { // others come and go meanwhile
				return os.Remove(path) == nil
			}
		}
		return false
	})
}

// draft is a request from its first try to its end.
type draft struct {
	mail      []byte
	before    int // how many mails KIM had accepted before the first try
	uncertain int // tries whose outcome the mail client has not learnt
}

func (p *practice) request() { p.send(false) }

// send tries the open draft, or a new one. Staff give up on a plain refusal, and else send the same draft again.
func (p *practice) send(beingKilled bool) {
	if p.draft == nil {
		p.draft = &draft{mail: e2e.DraftFor(insurersim.Insured), before: len(p.network.KIM.Sent())}
	}
	d := p.draft
	err := p.Send(d.mail, e2e.RequestAddress)
	reply, refused := errors.AsType[*smtp.SMTPError](err)
	switch {
	case refused && !reply.Temporary(), err != nil && !refused && !beingKilled:
		p.must(fmt.Errorf("a sound draft fails for good: %w", err))
	case err != nil && (!refused || p.episode == "kim-lose-reply"):
		d.uncertain++
		return
	case err != nil && d.uncertain > 0:
		return
	}
	p.draft = nil
	sent, ids := p.network.KIM.Sent()[d.before:], map[string]bool{}
	for _, mail := range sent {
		ids[e2e.ParseMail(mail.Data).Subject] = true
	}
	// A request that may not have arrived goes out again, under its old id.
	if refused && len(sent) > 0 || !refused && (len(ids) != 1 || len(sent) > 1+d.uncertain) {
		p.t.Errorf("%s: the client heard %v after %d uncertain tries; KIM has %d requests in %d mails", p.episode, err, d.uncertain, len(ids), len(sent))
	}
	if refused {
		p.counts["requests refused"]++
	} else {
		p.counts["requests sent"]++
		p.counts["requests repeated under their id"] += len(sent) - 1
	}
}
