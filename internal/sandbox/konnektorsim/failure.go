package konnektorsim

import "context"

// A Failure is a way in which the Konnektor can be told to fail.
type Failure string

// The failures last until Fail is called again.
const (
	Healthy    Failure = ""
	Down       Failure = "down"        // hangs up on every call
	Stalled    Failure = "stalled"     // holds every call
	PinLocked  Failure = "pin-locked"  // signing gives 4085; Healthy is the PIN that VerifyPin waits for
	PinBlocked Failure = "pin-blocked" // signing gives 4063
	CardPulled Failure = "card-pulled" // no cards; they return with new handles
	OCSPDown   Failure = "ocsp-down"   // what would be VALID is INCONCLUSIVE with 1029
	Offline    Failure = "offline"     // signing and verifying give fault 4174
)

// Failures lists all but Healthy.
var Failures = []Failure{Down, Stalled, PinLocked, PinBlocked, CardPulled, OCSPDown, Offline}

// Fail sets how the Konnektor behaves from now on.
func (s *Server) Fail(failure Failure) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if failure == CardPulled {
		s.insertion++
	}
	s.failure = failure
	close(s.changed)
	s.changed = make(chan struct{})
}

// state returns the failure, and a channel that is closed when it changes.
func (s *Server) state() (Failure, <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failure, s.changed
}

func (s *Server) fails(failure Failure) bool {
	current, _ := s.state()
	return current == failure
}

// awaitService holds a call while the device is stalled, and reports whether to answer it.
func (s *Server) awaitService(ctx context.Context) bool {
	for {
		failure, changed := s.state()
		if failure != Stalled {
			return failure != Down
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}
