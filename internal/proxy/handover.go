package proxy

import (
	"io"

	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

func (p *Proxy) startHandovers() (err error) {
	c := p.config
	p.handovers, err = handover.Start(handover.Options{
		Store: p.store, Practices: c.Receivers(), Production: c.Environment == config.Production,
		RequestAddress: c.Requests.Address, Retry: c.KIM.Poll, Logger: p.log,
	})
	return err
}

func (p *Proxy) handoversOf(mailbox policy.Login, result transform.Result, original io.Reader) ([]store.Handover, error) {
	return p.handovers.Of(mailbox, result.Verified, original)
}
