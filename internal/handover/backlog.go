package handover

import (
	"cmp"
	"slices"
	"time"

	"eeb-proxy/internal/store"
)

// Backlog is what waits on one route.
type Backlog struct {
	store.HandoverRoute
	Folder string // "" if the route is not configured
	Count  int
	Since  time.Time // when the oldest was queued
	Reason string    // of the oldest failure; "" while no try has ended, as on a share that hangs
}

// Backlogs returns a Backlog for each route on which something waits, the oldest first.
// folders has the configured routes.
func Backlogs(s *store.Store, folders map[store.HandoverRoute]string) ([]Backlog, error) {
	waiting, err := s.WaitingHandovers()
	var backlogs []Backlog
	for _, h := range waiting {
		i := slices.IndexFunc(backlogs, func(b Backlog) bool { return b.HandoverRoute == h.HandoverRoute })
		if i < 0 {
			i, backlogs = len(backlogs), append(backlogs, Backlog{HandoverRoute: h.HandoverRoute, Folder: folders[h.HandoverRoute], Since: h.QueuedAt})
		}
		backlogs[i].Count++
		backlogs[i].Reason = cmp.Or(backlogs[i].Reason, h.Failure)
	}
	return backlogs, err
}
