package handover

import (
	"cmp"
	"errors"
	"io/fs"
	"time"

	"eeb-proxy/internal/handover/gdt"
	"eeb-proxy/internal/handover/staging"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// Backlog is what waits on one route.
type Backlog struct {
	store.HandoverRoute
	Folder string
	Count  int
	Since  time.Time // when the oldest was queued
	Reason string    // of the oldest failure; "" while no try has ended, as on a share that hangs
}

// Unread describes the exports that lie in a GDT folder.
type Unread = gdt.Unread

// Route is what is known of one way to a practice's system.
type Route struct {
	Backlog
	Name string // the practice's
	Site policy.Site
	// OneAtATime says that a file must wait until the system has read the one before.
	OneAtATime bool

	// These are what a look at the folder has shown, if there was one.
	FolderError error
	Unread      Unread

	names gdt.Names
}

// Routes returns each configured way, with what waits on it. It touches no folder.
// The store may be read-only, or nil.
func Routes(practices []Practice, s *store.Store) (routes []Route, err error) {
	var backlogs map[store.HandoverRoute]Backlog
	if s != nil {
		backlogs, err = backlogsIn(s)
	}
	for _, p := range practices {
		add := func(way store.HandoverWay, folder string) {
			r := Route{Backlog: backlogs[p.route(way)], Name: p.Name, Site: p.Site, OneAtATime: way == store.ByGDT && p.GDTNames.Fixed, names: p.GDTNames}
			if r.HandoverRoute, r.Folder = p.route(way), folder; folder != "" {
				routes = append(routes, r)
			}
		}
		add(store.ByFolder, p.Folder)
		add(store.ByGDT, p.GDTFolder)
	}
	return routes, err
}

// Routes adds what the watchers have last seen. It touches no folder, as a share may hang.
func (s *Service) Routes() ([]Route, error) {
	routes, err := Routes(s.opts.Practices, s.opts.Store)
	for i, r := range routes {
		if watcher := s.watchers[r.HandoverRoute]; watcher != nil {
			routes[i].Unread, routes[i].FolderError = watcher.State()
		}
	}
	return routes, err
}

// Look returns the route with what its folder shows now. It hangs if the share does.
func (r Route) Look(now time.Time) Route {
	if r.FolderError = staging.Check(r.Folder); r.FolderError != nil || r.Way != store.ByGDT {
		return r
	}
	var err error
	if r.Unread, err = gdt.NewExchange(r.Folder, r.HandoverRoute, r.names).Unread(now); !errors.Is(err, fs.ErrNotExist) {
		r.FolderError = err // A folder that is yet to be made is no fault.
	}
	return r
}

func backlogsIn(s *store.Store) (map[store.HandoverRoute]Backlog, error) {
	waiting, err := s.WaitingHandovers()
	backlogs := map[store.HandoverRoute]Backlog{}
	for _, h := range waiting {
		b, found := backlogs[h.HandoverRoute]
		if !found {
			b = Backlog{HandoverRoute: h.HandoverRoute, Since: h.QueuedAt}
		}
		b.Count++
		b.Reason = cmp.Or(b.Reason, h.Failure)
		backlogs[h.HandoverRoute] = b
	}
	return backlogs, err
}
