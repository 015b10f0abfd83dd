package kimsim

import "time"

// Failure is a way for the module to fail.
type Failure string

const (
	// Healthy ends a failure.
	Healthy Failure = ""
	// Down drops all connections, old and new.
	Down Failure = "down"
	// ProviderDown answers logins with 454 or -ERR. Open sessions move no more mail.
	ProviderDown Failure = "provider-down"
	// RejectData answers a mail with 451, as when signing fails.
	RejectData Failure = "reject-data"
	// LoseReply accepts and delivers a mail, then hangs up before the 250.
	LoseReply Failure = "lose-reply"
	// Bounce accepts a mail and delivers only a failure report, to the sender.
	Bounce Failure = "bounce"
	// Undecryptable has RETR give the module's error mail, under the same UIDL.
	Undecryptable Failure = "undecryptable"
	// IntegrityBroken has RETR give a warning with the mail embedded.
	IntegrityBroken Failure = "integrity-broken"

	// BareOutage answers logins with 454, or with a -ERR that gives no reason.
	BareOutage Failure = "bare-outage"
	// CardNotEnabled answers logins with "Karte nicht freigeschaltet".
	CardNotEnabled Failure = "card-not-enabled"
	// PasswordChanged accepts NewPassword alone. POP3 answers any other with a bare -ERR.
	PasswordChanged Failure = "password-changed"
	// SlowRetr has each RETR stay silent for 22 s, or as SetRetrDelay says.
	SlowRetr Failure = "slow-retr"

	// The rest have RETR give a warning with the mail embedded, for a fault that can pass.
	IntegrityUnknown   Failure = "integrity-06"
	CertificateUnknown Failure = "integrity-07"
	StatusUncheckable  Failure = "error-4264"
	AttachmentMissing  Failure = "error-4006"
	AttachmentFailed   Failure = "error-4013"
)

// NewPassword is that of every mailbox during PasswordChanged.
const NewPassword = "neu"

// Failures lists every Failure but Healthy.
var Failures = []Failure{
	Down, ProviderDown, RejectData, LoseReply, Bounce, Undecryptable, IntegrityBroken,
	BareOutage, CardNotEnabled, PasswordChanged, SlowRetr,
	IntegrityUnknown, CertificateUnknown, StatusUncheckable, AttachmentMissing, AttachmentFailed,
}

// Fail makes the module fail in this way until the next call, which also ends the wait of a slow RETR.
func (s *Server) Fail(failure Failure) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failure = failure
	close(s.failureEnded)
	s.failureEnded = make(chan struct{})
	s.smtpGate.setDown(failure == Down)
	s.pop3Gate.setDown(failure == Down)
}

// SetRetrDelay sets how long a RETR takes during SlowRetr.
func (s *Server) SetRetrDelay(delay time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.retrDelay = delay
}

// SetBareErrors makes POP3 give no reason for any failed login, as the specification allows.
func (s *Server) SetBareErrors(bare bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bareErrors = bare
}

// RestrictCard lets only logins of this workplace decrypt, as with a doctor's own card. "" lifts that.
func (s *Server) RestrictCard(workplace string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cardAt = workplace
}

// Withhold has RETR refuse the mail that was delivered with these bytes. Nil ends that.
func (s *Server) Withhold(mail []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.withheld = mail
}

func (s *Server) failing() Failure {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failure
}
