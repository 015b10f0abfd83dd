package health

import (
	"context"
	"errors"
	"slices"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

// MailFindings judges the mailboxes and the requests by what the store holds, so
// doctor can do so from another process. running says whether a proxy uses the store.
func MailFindings(c *config.Config, s *store.Store, running bool) []Finding {
	mailboxes, err := mailboxFindings(c, s, running)
	requests, journalErr := s.Journal().All()
	if err = errors.Join(err, journalErr); err != nil {
		return []Finding{StoreUnreadable(err)}
	}
	return append(mailboxes, Requests(requests, c.Requests.UnansweredAfter, time.Now()))
}

func mailboxFindings(c *config.Config, s *store.Store, running bool) (findings []Finding, err error) {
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
		if m := (Mailbox{Login: login, OfPractice: c.OwnerOf(login) >= 0, Collecting: collecting}); running {
			findings = append(findings, Collection(m, c.KIM.Poll, time.Now()))
		} else {
			findings = append(findings, WithoutProxy(m))
		}
		if f, found := Deletions(login, deletion, time.Now()); found {
			findings = append(findings, f)
		}
	}
	for _, practice := range c.Practices {
		if running && !slices.ContainsFunc(logins, practice.Site().OwnsMailbox) {
			findings = append(findings, NeverOpened(practice.Accounts[0]))
		}
	}
	return findings, nil
}

// Routes returns each configured way to a practice system, with what the backlogs say of it.
func Routes(c *config.Config, backlogs []handover.Backlog) (routes []Route) {
	folders := c.HandoverFolders()
	for _, practice := range c.Practices {
		for _, way := range []store.HandoverWay{store.ByFolder, store.ByGDT} {
			route := practice.Route(way)
			backlog := handover.Backlog{HandoverRoute: route, Folder: folders[route]}
			if i := slices.IndexFunc(backlogs, func(b handover.Backlog) bool { return b.HandoverRoute == route }); i >= 0 {
				backlog = backlogs[i]
			}
			if backlog.Folder != "" {
				routes = append(routes, Route{Backlog: backlog, Name: practice.Name, Site: practice.Site(), OneAtATime: way == store.ByGDT && practice.GDT.FixedName})
			}
		}
	}
	return routes
}

// Seen judges what the calls so far have shown: the clock, and the pinned certificates.
func Seen(l *links.Links) []Finding {
	findings := []Finding{Clock(l.ClockOffset())}
	for _, cert := range l.PinnedCertificates() {
		findings = append(findings, DeviceCertificate(cert.Key, cert.NotAfter, time.Now()))
	}
	return findings
}

// GreetSMTP connects to the client module, without a login.
func GreetSMTP(ctx context.Context, l *links.Links) error {
	client, err := l.SMTP.Dial(ctx)
	if err == nil {
		client.Quit()
	}
	return err
}

// Examine returns the finding on the Konnektor, and then those on a practice's card.
// It signs nothing, and has no terminal ask for a PIN.
func Examine(ctx context.Context, l *links.Links, practice config.Practice) []Finding {
	var card konnektor.Card
	err := l.Trustworthy(ctx)
	if err == nil {
		card, err = l.Konnektor.FindCard(ctx, links.CallerOf(practice), practice.ICCSN)
	}
	findings := []Finding{Card(err)}
	if err == nil {
		findings = append(findings, PIN(l.NeedsPin(ctx, practice, card)),
			CardExpiry(card, civil.Of(time.Now())), CardTrust(verifyOwnCard(ctx, l, practice, card)))
	} else if findings[0].Level != Unknown {
		err = nil // The Konnektor has said what is wrong with the card.
	}
	for i := range findings {
		if findings[i].Subject = practice.Name; len(l.Config.Practices) > 1 {
			findings[i].German.Of = practice.Name
		}
	}
	return slices.Insert(findings, 0, Konnektor.Finding(err))
}

func verifyOwnCard(ctx context.Context, l *links.Links, practice config.Practice, card konnektor.Card) (konnektor.Verification, error) {
	der, err := l.Konnektor.CardCertificate(ctx, links.CallerOf(practice), card)
	if err != nil {
		return konnektor.Verification{}, err
	}
	return l.Konnektor.VerifyCertificate(ctx, links.CallerOf(practice), der, time.Time{})
}
