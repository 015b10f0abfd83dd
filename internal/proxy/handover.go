package proxy

import (
	"io"
	"strings"
	"time"

	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/handover/gdt"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

// maxHandoverPause bounds the pause before a folder is tried again.
const maxHandoverPause = 10 * time.Second

// handovers is the side towards the practice systems.
type handovers struct {
	*handover.Courier
	watchers map[store.HandoverRoute]*gdt.Watcher
}

func routeOf(practice config.Practice, way store.HandoverWay) store.HandoverRoute {
	return store.HandoverRoute{Practice: strings.ToLower(practice.Accounts[0]), Way: way}
}

func handoverFolders(c *config.Config) map[store.HandoverRoute]string {
	folders := map[store.HandoverRoute]string{}
	for _, practice := range c.Practices {
		folders[routeOf(practice, store.ByFolder)] = string(practice.HandoverFolder)
		folders[routeOf(practice, store.ByGDT)] = string(practice.GDT.Folder)
	}
	return folders
}

// HandoverBacklogs returns what waits, also for a folder that is no longer configured. The store may be read-only.
func HandoverBacklogs(c *config.Config, s *store.Store) ([]handover.Backlog, error) {
	return handover.Backlogs(s, handoverFolders(c))
}

// startHandovers touches no folder itself, so that a dead share cannot hold up the start.
func (p *Proxy) startHandovers() error {
	backlogs, err := HandoverBacklogs(p.config, p.store)
	if err != nil {
		return err
	}
	for _, b := range backlogs {
		if b.Folder == "" {
			p.log.Warn("certificates are kept for a folder that is no longer configured", "practice", b.Practice, "way", b.Way, "count", b.Count)
		}
	}
	h := &handovers{watchers: map[store.HandoverRoute]*gdt.Watcher{}}
	routes := map[store.HandoverRoute]handover.Destination{}
	for _, practice := range p.config.Practices {
		if route := routeOf(practice, store.ByFolder); practice.HandoverFolder != "" {
			routes[route] = handover.NewFolder(string(practice.HandoverFolder), route)
		}
		if route, c := routeOf(practice, store.ByGDT), practice.GDT; c.Folder != "" {
			exchange := gdt.NewExchange(string(c.Folder), route, gdt.Names{Own: c.OwnName, System: c.SystemName, Fixed: c.FixedName})
			routes[route] = exchange
			h.watchers[route] = gdt.NewWatcher(exchange, reception{p, practice.Site()}, p.log)
		}
	}
	h.Courier = handover.Start(handover.Options{Store: p.store, Routes: routes, Retry: min(p.config.KIM.Poll, maxHandoverPause), Logger: p.log})
	for _, watcher := range h.watchers {
		h.Go(watcher.Run)
	}
	p.handovers = h
	return nil
}

// handoversOf returns what the practice that owns a mailbox gets of a mail there.
func (p *Proxy) handoversOf(mailbox policy.Login, result transform.Result, original io.Reader) (all []store.Handover, err error) {
	v := result.Verified
	owner := ownerOf(p.config, mailbox)
	if v == nil || owner < 0 || v.TestMail && p.config.Environment == config.Production {
		return nil, nil
	}
	practice, log := p.config.Practices[owner], p.log.With("request", result.RequestID)
	var entry []byte
	if practice.GDT.Folder != "" {
		if entry, err = gdt.ChartEntry(v); err != nil {
			log.Info("a certificate gets no GDT entry", "reason", err)
		}
	}
	if practice.HandoverFolder == "" && entry == nil {
		return nil, nil
	}
	pdf, err := summary.PDF(v.Report)
	if err != nil {
		log.Error("a certificate is handed over without its PDF", "error", err)
	}
	if entry != nil {
		all = append(all, handover.New(routeOf(practice, store.ByGDT), v, gdt.Files(entry, pdf)))
	}
	if practice.HandoverFolder == "" {
		return all, nil
	}
	mail, err := io.ReadAll(original) // A valid one is small.
	if err != nil {
		return nil, err
	}
	files, err := handover.FolderFiles(v, mail, pdf)
	return append(all, handover.New(routeOf(practice, store.ByFolder), v, files)), err
}
