package proxy

import (
	"errors"
	"slices"
	"time"

	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// MailFindings judges the mailboxes and the requests by what the store holds, so
// doctor can do so from another process. running says whether a proxy uses the store.
func MailFindings(c *config.Config, s *store.Store, running bool) []health.Finding {
	mailboxes, err := mailboxFindings(c, s, running)
	requests, journalErr := s.Journal().All()
	if err = errors.Join(err, journalErr); err != nil {
		return []health.Finding{health.StoreUnreadable(err)}
	}
	return append(mailboxes, health.Requests(requests, c.Requests.UnansweredAfter, time.Now()))
}

func mailboxFindings(c *config.Config, s *store.Store, running bool) (findings []health.Finding, err error) {
	accounts, err := s.Accounts()
	if err != nil {
		return nil, err
	}
	var logins []policy.Login
	for _, account := range accounts {
		login := policy.ParseLogin(account.Key())
		logins = append(logins, login)
		collecting, err := account.Collecting()
		deletion, deletionErr := account.LastDeletionByOther()
		if err = errors.Join(err, deletionErr); err != nil {
			return nil, err
		}
		if m := (health.Mailbox{Login: login, OfPractice: ownerOf(c, login) >= 0, Collecting: collecting}); running {
			findings = append(findings, health.Collection(m, c.KIM.Poll, time.Now()))
		} else {
			findings = append(findings, health.WithoutProxy(m))
		}
		if f, found := health.Deletions(login, deletion, time.Now()); found {
			findings = append(findings, f)
		}
	}
	for _, practice := range c.Practices {
		if running && !slices.ContainsFunc(logins, practice.Site().OwnsMailbox) {
			findings = append(findings, health.NeverOpened(practice.Accounts[0]))
		}
	}
	return findings, nil
}

// Routes returns each configured way to a practice system, with what the backlogs say of it.
func Routes(c *config.Config, backlogs []handover.Backlog) (routes []health.Route) {
	folders := handoverFolders(c)
	for _, practice := range c.Practices {
		for _, way := range []store.HandoverWay{store.ByFolder, store.ByGDT} {
			route := routeOf(practice, way)
			backlog := handover.Backlog{HandoverRoute: route, Folder: folders[route]}
			if i := slices.IndexFunc(backlogs, func(b handover.Backlog) bool { return b.HandoverRoute == route }); i >= 0 {
				backlog = backlogs[i]
			}
			if backlog.Folder != "" {
				routes = append(routes, health.Route{Backlog: backlog, Name: practice.Name, Site: practice.Site(), OneAtATime: way == store.ByGDT && practice.GDT.FixedName})
			}
		}
	}
	return routes
}

// mailFindings adds the hand-overs to MailFindings. It touches no folder, as a share may hang.
func (p *Proxy) mailFindings() []health.Finding {
	findings := MailFindings(p.config, p.store, true)
	backlogs, err := HandoverBacklogs(p.config, p.store)
	if err != nil {
		return []health.Finding{health.StoreUnreadable(err)}
	}
	for _, route := range Routes(p.config, backlogs) {
		if watcher := p.handovers.watchers[route.HandoverRoute]; watcher != nil {
			route.FolderError = watcher.Fault()
		}
		findings = append(findings, health.Handover(route, time.Now()))
	}
	return findings
}

// ownerOf returns the index of the practice that owns a mailbox, or -1.
func ownerOf(c *config.Config, mailbox policy.Login) int {
	return slices.IndexFunc(c.Practices, func(practice config.Practice) bool { return practice.Site().OwnsMailbox(mailbox) })
}

// Findings judges what the calls so far have shown: the clock, and the pinned certificates.
func (l *Links) Findings() []health.Finding {
	findings := []health.Finding{health.Clock(l.ClockOffset())}
	for _, cert := range l.PinnedCertificates() {
		findings = append(findings, health.DeviceCertificate(cert.Key, cert.NotAfter, time.Now()))
	}
	return findings
}

// machineFindings puts the findings on the mail files among those that need no waiting.
func (p *Proxy) machineFindings(files []health.Finding) []health.Finding {
	findings := slices.Concat([]health.Finding{health.Disk(p.store.Space())}, files, p.links.Findings())
	if tls := p.config.Listen.TLS; tls != nil {
		findings = append(findings, health.ListenerCertificate(tls.Certificates[0].Leaf, time.Now()))
	}
	return findings
}
