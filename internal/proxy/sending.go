package proxy

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/internal/ops/telemetry"
	"eeb-proxy/smtpin"
	"eeb-proxy/transform"
)

func (p *Proxy) newSMTPServer(insecureAuth bool, log *slog.Logger) *smtpin.Server {
	c := p.config
	return smtpin.New(smtpin.Options{
		Upstream: p.links.SMTP, Requester: requester{p}, RequestAddress: c.Requests.Address, Middleware: version.Software(),
		Strict: c.Requests.Strict, Throttle: &p.throttle, TLS: c.Listen.TLS, InsecureAuth: insecureAuth, Logger: log,
		OnLogin: p.onSMTPLogin, OnLoginFailure: p.links.LoginFailed, OnRelay: p.metrics.Relayed, OnTransfer: p.links.Relayed,
	})
}

func (p *Proxy) onSMTPLogin(username, password string) {
	p.links.LoggedIn(username)
	p.collector.Resume(username, password)
}

// requester audits each draft, and has the collector look out for the answer.
type requester struct{ *Proxy }

func (r requester) Request(ctx context.Context, d transform.Draft, send transform.SendFunc) (transform.Receipt, error) {
	receipt, err := r.outbound.Request(ctx, d, func(mail transform.Mail) error {
		err := send(mail)
		r.links.Requested(d.Login, err)
		return err
	})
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

func (p *Proxy) onKonnektorCall(operation string, took time.Duration, err error) {
	p.metrics.KonnektorCall(operation, took, err)
	if operation == "VerifyPin" { // The request that caused the prompt is long refused, so only the log can tell.
		p.log.Info("the card terminal's prompt for the PIN has ended", "unlocked", err == nil, "error", err)
	}
	p.log.Debug("Konnektor call", "operation", operation, "took", took, "ok", err == nil)
}
