package telemetry

import (
	"encoding/json"
	"log/slog"
	"time"

	"eeb-proxy/policy"
)

// Audit is the trail of who requested and which verdict was given: one JSON
// object per line.
type Audit struct {
	file appendFile
	log  *slog.Logger
}

// NewAudit appends to the file at path. Failures to write are logged.
func NewAudit(path string, log *slog.Logger) (*Audit, error) {
	a := &Audit{appendFile{path}, log}
	_, err := a.file.Write(nil)
	return a, err
}

type auditRecord struct {
	Time    time.Time `json:"time"`
	Event   string    `json:"event"`
	Account string    `json:"account"`
	Request string    `json:"request,omitempty"`
	Outcome string    `json:"outcome"`
}

// Request records what became of a draft. The id is "" unless a request was made.
func (a *Audit) Request(login policy.Login, requestID string, outcome RequestOutcome) {
	a.write(auditRecord{time.Now(), "request", login.Key(), requestID, string(outcome)})
}

// Verdict records the status given to a received eEB mail.
func (a *Audit) Verdict(mailbox policy.Login, requestID string, status policy.Status) {
	a.write(auditRecord{time.Now(), "verdict", mailbox.Key(), requestID, string(status)})
}

func (a *Audit) write(record auditRecord) {
	if err := json.NewEncoder(a.file).Encode(record); err != nil {
		a.log.Error("cannot write the audit trail", "error", err, "event", record.Event, "request", record.Request)
	}
}

// RequestOutcome is what became of a draft.
type RequestOutcome string

// The outcomes of a draft.
const (
	Sent        RequestOutcome = "sent"
	Repeated    RequestOutcome = "repeated"    // resubmitted, and not sent again
	Unconfirmed RequestOutcome = "unconfirmed" // sent, but the client module's reply was lost
	Refused     RequestOutcome = "refused"     // staff must mend it
	Failed      RequestOutcome = "failed"      // an outage, or the client module said no
)
