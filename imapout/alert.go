package imapout

import "time"

// diskCheckInterval is how often the disk is looked at for a client in IDLE.
const diskCheckInterval = time.Minute

// diskFullAlert is put before the user by every mail client (RFC 9051, 7.1).
const diskFullAlert = "* OK [ALERT] Der Speicherplatz des eEB-Proxys ist voll. Neue Nachrichten kommen erst wieder an, wenn Platz frei ist. " +
	"Bitte loeschen Sie grosse Nachrichten, leeren Sie den Papierkorb und verstaendigen Sie Ihre IT-Betreuung."

// checkDisk alerts a client that waits for mail which cannot be stored.
func (s *session) checkDisk() {
	if s.account == nil || !s.account.DiskFull() {
		s.alerted = false
	} else if !s.alerted {
		s.alertDiskFull()
	}
}

func (s *session) alertDiskFull() {
	s.alerted = true
	s.conn.out.line(diskFullAlert)
}
