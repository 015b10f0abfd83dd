package proxy

import (
	"context"
	"errors"
	"slices"
	"time"

	"eeb-proxy/internal/ops/health"
	"eeb-proxy/policy"
)

// watchInterval is short, since the note about a disk that fills up must still fit on it.
const watchInterval = 10 * time.Second

// round is the pace of what is looked at again and again. It follows kim.poll within bounds.
func (p *Proxy) round() time.Duration { return min(max(p.config.KIM.Poll, time.Second), time.Minute) }

// watchHealth logs each fault, and puts a note into the inbox for those that last. It calls no device.
func (p *Proxy) watchHealth(ctx context.Context) {
	watch := health.Watch{Round: p.round()}
	logged := map[string]health.Level{}
	p.repeat(ctx, "cannot deliver a note about a fault", func() (time.Duration, error) {
		p.survey.files.Refresh(p.round())
		files, _ := p.survey.files.Result(ctx)
		findings := slices.Concat(p.mailFindings(), p.machineFindings(files))
		if p.links.ClockIsFarOff() { // Most of the others go by the date.
			findings = slices.DeleteFunc(findings, func(f health.Finding) bool {
				return !slices.Contains([]health.Topic{health.TopicClock, health.TopicDisk, health.TopicFiles}, f.Topic)
			})
		}
		p.logChanges(findings, logged)
		due, over := watch.Update(findings, time.Now())
		var errs []error
		for _, f := range due {
			errs = append(errs, p.deliverFaultNote(f))
		}
		for _, id := range over {
			errs = append(errs, p.store.ForgetNote(id))
		}
		return min(p.round(), watchInterval), errors.Join(errs...)
	})
}

func (p *Proxy) logChanges(findings []health.Finding, logged map[string]health.Level) {
	for _, f := range findings {
		switch key := f.ID(); {
		case f.Level == logged[key]:
		case f.Level == health.Fine:
			p.log.Info("fault is over", "check", f.Topic, "subject", f.Subject)
			delete(logged, key)
		case f.Note != health.NoNote: // The others are logged where they arise.
			p.log.Warn("fault", "check", f.Topic, "subject", f.Subject, "detail", f.Detail, "remedy", f.Remedy)
			logged[key] = f.Level
		}
	}
}

func (p *Proxy) deliverFaultNote(f health.Finding) error {
	accounts, err := p.store.Accounts()
	note := f.AsNote(p.pageURL, time.Now())
	for _, account := range accounts {
		mailbox := policy.ParseLogin(account.Key())
		if f.Concerns == nil && ownerOf(p.config, mailbox) >= 0 || f.Concerns != nil && f.Concerns(mailbox) {
			err = errors.Join(err, deliverNote(note, mailbox, account))
		}
	}
	return err
}
