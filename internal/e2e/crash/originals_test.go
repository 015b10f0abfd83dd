package crash

import (
	"bytes"

	"eeb-proxy/internal/sandbox"
)

// original is what the practice system has been told of one of KIM's mails.
type original struct {
	taken   bool
	inDoubt bool // its deletion is unacknowledged
}

// auditOriginals compares the original port with KIM's mailbox.
func (s *series) auditOriginals() {
	s.t.Helper()
	offered := s.proxy.Originals(false)
	for uidl, mail := range s.network.KIM.Mails(sandbox.Practice) {
		if s.originals[uidl] == nil {
			s.originals[uidl] = &original{}
		}
		o := s.originals[uidl]
		got, isOffered := offered[uidl]
		switch {
		case isOffered && o.taken:
			s.t.Errorf("the original %s is back after its deletion", uidl)
		case isOffered && !bytes.Equal(got, mail):
			s.t.Errorf("the original %s is altered", uidl)
		case !isOffered && !o.taken && !o.inDoubt:
			s.t.Errorf("the original %s is lost", uidl)
		}
		*o = original{taken: !isOffered}
		delete(offered, uidl)
	}
	if len(offered) > 0 {
		s.t.Errorf("%d originals are none of KIM's", len(offered))
	}
}

// keepTaking deletes one original in each session, as long as there are any.
func (s *series) keepTaking() {
	for more := true; more; {
		acknowledged := s.command(func() error {
			c, err := s.proxy.POP3("pop3_original")
			if err != nil {
				return err
			}
			defer c.Close()
			if more = len(c.Entries) > 0; !more {
				return nil
			}
			o := &original{inDoubt: true}
			s.originals[c.Entries[0].UID] = o
			if err = c.Delete(c.Entries[0].Number); err == nil {
				err = c.Quit()
			}
			o.taken = err == nil
			return err
		})
		more = more && acknowledged
	}
}
