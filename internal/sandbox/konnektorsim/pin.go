package konnektorsim

import "time"

// pinWait is how long the card terminal waits for the PIN.
const pinWait = 2 * time.Minute

// Prompts counts the calls of VerifyPin so far.
func (s *Server) Prompts() int { return int(s.prompts.Load()) }

func (s *Server) getPinStatus(req request) (markup, code) {
	status := "VERIFIED"
	switch {
	case s.fails(PinLocked):
		status = "VERIFIABLE"
	case s.fails(PinBlocked):
		status = "BLOCKED"
	}
	return xmlf(`%s<PinStatus>%s</PinStatus>`, none.status(), status), s.checkPinRequest(req)
}

// verifyPin holds the call of a locked card until Fail says what came of the prompt.
func (s *Server) verifyPin(req request) (markup, code) {
	failure, changed := s.state()
	s.prompts.Add(1)
	if fault := s.checkPinRequest(req); fault != none {
		return "", fault
	}
	if !s.terminal.TryLock() {
		return "", terminalBusy
	}
	defer s.terminal.Unlock()
	if failure == PinLocked {
		select {
		case <-changed:
		case <-req.gone:
		case <-time.After(pinWait):
		}
	}
	result := "OK"
	switch {
	case s.fails(PinLocked):
		return "", pinTimedOut
	case failure == PinBlocked:
		result = "WASBLOCKED"
	case s.fails(PinBlocked):
		result = "NOWBLOCKED"
	}
	return xmlf(`%s<cmn:PinResult>%s</cmn:PinResult>`, none.status(), result), s.checkPinRequest(req)
}

func (s *Server) checkPinRequest(req request) code {
	if req.text("PinTyp") != "PIN.SMC" {
		return syntaxError
	}
	_, fault := s.cardOf(req)
	return fault
}
