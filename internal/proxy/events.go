package proxy

import (
	"context"
	"errors"
	"time"

	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/ops/telemetry"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

// requester audits each draft, and has the collector look out for the answer.
type requester struct{ *Proxy }

func (r requester) Request(ctx context.Context, d transform.Draft, send transform.SendFunc) (transform.Receipt, error) {
	receipt, err := r.outbound.Request(ctx, d, send)
	outcome := outcomeOf(receipt, err)
	r.audit.Request(d.Login, receipt.ID, outcome)
	r.metrics.Request(outcome)
	if outcome == telemetry.Sent || outcome == telemetry.Unconfirmed {
		r.collector.Await(d.Login.Address)
	}
	return receipt, err
}

func outcomeOf(receipt transform.Receipt, err error) telemetry.RequestOutcome {
	switch refusal, refused := errors.AsType[*transform.Refusal](err); {
	case refused && !refusal.Temporary:
		return telemetry.Refused
	case errors.Is(err, submit.ErrUnconfirmed):
		return telemetry.Unconfirmed
	case err != nil:
		return telemetry.Failed
	case receipt.Repeated:
		return telemetry.Repeated
	default:
		return telemetry.Sent
	}
}

// observer follows the collector.
type observer struct{ *Proxy }

func (o observer) Delivered(mailbox policy.Login, result transform.Result) {
	o.metrics.Received(result.Status)
	log := o.log.With("account", mailbox.Key())
	if result.Trouble != nil {
		log = log.With("reason", result.Trouble)
	}
	if result.Status == "" {
		log.Info("mail stored")
		return
	}
	log.Info("eEB mail stored", "status", result.Status, "request", result.RequestID)
	o.audit.Verdict(mailbox, result.RequestID, result.Status)
}

// Collected is the moment for notes: no answer is now waiting upstream unseen,
// or else it is known that one may be.
func (o observer) Collected(mailbox policy.Login, account *store.Account, outage error) {
	o.metrics.Collection(outage == nil)
	o.logNoteFailure(mailbox, o.deliverDueNotes(mailbox, account, outage != nil))
}

func (o observer) Stuck(mailbox policy.Login, account *store.Account, id string) {
	o.logNoteFailure(mailbox, deliverNote(summary.NoteForStuckMail(id), mailbox, account))
}

func (o observer) logNoteFailure(mailbox policy.Login, err error) {
	if err != nil {
		o.log.Error("cannot deliver a note", "account", mailbox.Key(), "error", err)
	}
}

func (p *Proxy) onKonnektorCall(operation string, took time.Duration, err error) {
	p.metrics.KonnektorCall(operation, took, err)
	p.log.Debug("Konnektor call", "operation", operation, "took", took, "ok", err == nil)
}
