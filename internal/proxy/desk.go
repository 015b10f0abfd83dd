package proxy

import (
	"eeb-proxy/internal/desk"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/konnektor"
)

func (p *Proxy) startDesk() (err error) {
	c := p.config
	opts := desk.Options{Store: p.store, Card: p.card, ClockIsWrong: p.links.ClockIsFarOff, Logger: p.log}
	opts.Settings = summary.Settings{Patience: c.Requests.UnansweredAfter, RequestAddress: c.Requests.Address, OmitPerson: !c.Answers.NamePerson}
	for _, practice := range c.Practices {
		opts.Sites = append(opts.Sites, practice.Site())
	}
	p.desk, err = desk.Start(opts)
	return err
}

func (p *Proxy) card(practice int) konnektor.Card {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.cards[practice]
}
