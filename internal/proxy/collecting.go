package proxy

import (
	"context"
	"time"

	"eeb-proxy/internal/desk"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/kim/access"
	"eeb-proxy/internal/kim/collector"
	"eeb-proxy/internal/kim/relay"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

func (p *Proxy) startCollector() (err error) {
	c := p.config
	opts := collector.Options{
		Store:           p.store,
		Upstream:        p.links.Mailbox,
		Processor:       &transform.Inbound{Setup: p.outbound.Setup, KeepSubject: !c.Answers.MarkSubject, OmitPerson: !c.Answers.NamePerson, RequestAddress: c.Requests.Address, Chart: p.handovers.Chart},
		Observer:        observer{p},
		Logger:          p.log,
		TrySMTP:         p.trySMTP,
		Template:        func(address string) []byte { return draft.Template(address, c.Requests.Address, time.Now()) },
		FormerTemplates: draft.FormerTemplates(),
		AwaitsAnswer:    p.store.Journal().Awaits,
		Handovers:       p.handoversOf,
		ClockIsWrong:    p.links.ClockIsInDoubt,
		Poll:            c.KIM.Poll,
		OfflineFor:      time.Duration(c.KIM.OfflineDays) * day,
		DeleteAfter:     time.Duration(c.KIM.DeleteAfterDays) * day,
		FollowDeletions: c.KIM.FollowDeletions,
		HasPort:         c.Listen.POP3Original != "" || c.Listen.POP3SOriginal != "",
		KeepLeftovers:   time.Duration(c.KIM.KeepOriginalsDays) * day,
	}
	for _, practice := range c.Practices {
		opts.Sites = append(opts.Sites, practice.Site())
	}
	for _, login := range c.KIM.Logins {
		opts.Logins = append(opts.Logins, collector.Credentials{Username: login.User, Password: login.Password})
	}
	if p.collector, err = collector.Start(opts); err != nil {
		return err
	}
	p.gate = &access.Gate{
		Collector: p.collector, Port: relay.NewPort(p.collector, p.log), Throttle: &p.throttle, Logger: p.log,
		OnLogin: p.metrics.Login, OnIMAP: p.desk.Open,
	}
	return nil
}

func (p *Proxy) trySMTP(ctx context.Context, given collector.Credentials) error {
	client, err := p.links.SMTP.Dial(ctx)
	if err != nil {
		return err
	}
	defer client.Quit()
	return client.Login(given.Username, given.Password)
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
	o.handovers.Wake()
}

// Collected is the moment for notes: no answer is now waiting upstream unseen,
// or else it is known that one may be.
func (o observer) Collected(mailbox policy.Login, account *store.Account, outage error) {
	o.metrics.Collection(outage == nil)
	o.desk.Collected(account, outage != nil)
}

func (o observer) Stuck(mailbox policy.Login, account *store.Account, id string) {
	if err := desk.Deliver(summary.NoteForStuckMail(id), account); err != nil {
		o.log.Error("cannot deliver a note", "account", mailbox.Key(), "error", err)
	}
}
