package kimsim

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
)

// Failures lists every Failure but Healthy.
var Failures = []Failure{Down, ProviderDown, RejectData, LoseReply, Bounce, Undecryptable, IntegrityBroken}

// Fail makes the module fail in this way until the next call.
func (s *Server) Fail(failure Failure) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failure = failure
	s.smtpGate.setDown(failure == Down)
	s.pop3Gate.setDown(failure == Down)
}

func (s *Server) failing() Failure {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failure
}
