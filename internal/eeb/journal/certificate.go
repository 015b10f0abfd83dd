package journal

import (
	"crypto/sha256"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
)

// Digest is a SHA-256.
type Digest = [sha256.Size]byte

// Certificate is a valid eEB that has come, whoever asked for it. It is remembered for
// longer than a request, and so holds neither name nor KVNR.
type Certificate struct {
	Patient     Digest // from PatientDigest
	Content     Digest // of the signed bundle
	Address     string // of the mailbox
	ReceivedAt  time.Time
	InsurerName string
	First, Last civil.Date
}

// PatientDigest goes by the KVNR. Who has none yet is known by name and birth date.
func PatientDigest(p eeb.Person) Digest {
	if p.KVNR != "" {
		return sha256.Sum256([]byte(p.KVNR))
	}
	return sha256.Sum256([]byte(nameKey(p) + "," + p.BirthDate.String()))
}

// SetPeriod takes the certified period. One without a last day ends with its quarter.
func (c *Certificate) SetPeriod(start, end civil.Date) {
	if !start.Complete() {
		start = civil.Of(c.ReceivedAt)
	}
	if !end.Complete() {
		end = quarterEnd(start)
	}
	c.First, c.Last = start, end
}

// Serves reports whether the eEB is for a day's quarter, and has not ended before that day.
func (c Certificate) Serves(day civil.Date) bool {
	return c.First.Compare(quarterEnd(day)) <= 0 && c.Last.Compare(day) >= 0
}

func quarterEnd(day civil.Date) civil.Date {
	month := (day.Month + 2) / 3 * 3
	if month == 6 || month == 9 {
		return civil.Date{Year: day.Year, Month: month, Day: 30}
	}
	return civil.Date{Year: day.Year, Month: month, Day: 31}
}
