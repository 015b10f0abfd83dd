package crash

import (
	"math/rand/v2"
	"slices"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/e2e"
)

// command runs a change and reports whether it was acknowledged.
func (s *series) command(run func() error) bool {
	if s.killed.Load() {
		return false
	}
	err := run()
	if isRefusal(err) || err != nil && !s.killed.Load() {
		s.t.Errorf("a command failed before the kill: %v", err)
	}
	if err != nil {
		s.cutOff.Store(true)
		return false
	}
	s.acknowledged.Add(1)
	return true
}

func (s *series) keepAppending(client e2e.IMAP, random *rand.Rand) {
	for more := true; more; {
		name, mail := s.newLetter(random)
		folder := []string{inbox, sent}[random.IntN(2)]
		s.enter(name, entry{content: mail, folder: folder, optional: true})
		more = s.command(func() error {
			appended, err := appendMail(client, folder, mail)
			if err == nil {
				s.promised(name, slot{folder, appended.UID})
			}
			return err
		})
	}
}

func (s *series) pickLetters(mails []e2e.Mail, random *rand.Rand) []e2e.Mail {
	letters := slices.DeleteFunc(slices.Clone(mails), func(m e2e.Mail) bool { return m.Status != "" })
	from := random.IntN(len(letters))
	return letters[from:min(from+3, len(letters))]
}

// keepMoving moves letters to the trash and back.
func (s *series) keepMoving(client e2e.IMAP, letters []e2e.Mail) {
	var uids imap.UIDSet
	for _, letter := range letters {
		uids.AddNum(letter.UID)
	}
	move := func(to string) error {
		for _, letter := range letters {
			s.moving(nameOf(letter))
		}
		moved, err := client.Move(uids, to).Wait()
		if err != nil {
			return err
		}
		uids = moved.DestUIDs.(imap.UIDSet)
		numbers, _ := uids.Nums()
		for i, letter := range letters {
			s.promised(nameOf(letter), slot{to, numbers[i]})
		}
		return nil
	}
	for from, to := inbox, trash; ; from, to = to, from {
		if _, err := client.Select(from, nil).Wait(); err != nil || !s.command(func() error { return move(to) }) {
			return
		}
	}
}
