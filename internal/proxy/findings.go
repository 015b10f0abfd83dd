package proxy

import (
	"slices"
	"time"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/policy"
)

// mailFindings adds the hand-overs to MailFindings. It touches no folder, as a share may hang.
func (p *Proxy) mailFindings() []health.Finding {
	findings := health.MailFindings(p.config, p.store, true)
	routes, err := p.handovers.Routes()
	if err != nil {
		return []health.Finding{health.StoreUnreadable(err)}
	}
	for _, r := range routes {
		route := health.Route{Backlog: r.Backlog, Name: r.Name, Site: r.Site, OneAtATime: r.OneAtATime, FolderError: r.FolderError}
		findings = append(findings, health.Handover(route, time.Now()))
	}
	return findings
}

// ownerOf returns the index of the practice that owns a mailbox, or -1.
func ownerOf(c *config.Config, mailbox policy.Login) int {
	return c.OwnerOf(mailbox)
}

// machineFindings puts the findings on the mail files among those that need no waiting.
func (p *Proxy) machineFindings(files []health.Finding) []health.Finding {
	findings := slices.Concat([]health.Finding{health.Disk(p.store.Space())}, files, health.Seen(p.links))
	if tls := p.config.Listen.TLS; tls != nil {
		findings = append(findings, health.ListenerCertificate(p.config.Listen.Identity.Leaf(), time.Now()))
	}
	return findings
}
