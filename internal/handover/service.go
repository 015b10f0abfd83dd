// Package handover is the side towards the practice system. It gives each valid certificate
// to that system once, as a subfolder or as a chart entry, and turns its GDT exports into drafts.
package handover

import (
	"encoding/json"
	"io"
	"log/slog"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/handover/gdt"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

// maxRetry bounds the pause before a folder is tried again.
const maxRetry = 10 * time.Second

// Practice says what one practice's system gets. A folder that is "" is not used.
type Practice struct {
	Name         string
	Site         policy.Site
	Folder       string
	GDTFolder    string
	GDTNames     gdt.Names
	ExportedOnly bool // no chart entry for a patient number that was only typed
}

// key is the store's name for the practice.
func (p Practice) key() string { return strings.ToLower(p.Site.Accounts[0]) }

func (p Practice) route(way store.HandoverWay) store.HandoverRoute {
	return store.HandoverRoute{Practice: p.key(), Way: way}
}

func (p Practice) exchange() gdt.Exchange {
	return gdt.NewExchange(p.GDTFolder, p.route(store.ByGDT), p.GDTNames)
}

// Options configure a Service.
type Options struct {
	Store          *store.Store
	Practices      []Practice
	Production     bool
	RequestAddress string        // to which drafts are addressed
	Retry          time.Duration // the pause after a failure, if that is shorter than maxRetry
	Logger         *slog.Logger
}

// Service serves all practices until Shutdown.
type Service struct {
	*courier
	opts     Options
	watchers map[store.HandoverRoute]*gdt.Watcher
}

// Start touches no folder itself, so that a dead share cannot hold it up.
func Start(opts Options) (*Service, error) {
	s := &Service{opts: opts, watchers: map[store.HandoverRoute]*gdt.Watcher{}}
	routes := map[store.HandoverRoute]destination{}
	for _, p := range opts.Practices {
		if route := p.route(store.ByFolder); p.Folder != "" {
			routes[route] = newFolder(p.Folder, route)
		}
		if route := p.route(store.ByGDT); p.GDTFolder != "" {
			exchange, staff := p.exchange(), reception{opts, p}
			routes[route], s.watchers[route] = charts{exchange, staff}, gdt.NewWatcher(exchange, staff, opts.Logger)
		}
	}
	backlogs, err := backlogsIn(opts.Store)
	if err != nil {
		return nil, err
	}
	for route, b := range backlogs {
		if routes[route] == nil {
			opts.Logger.Warn("certificates are kept for a folder that is no longer configured", "practice", b.Practice, "way", b.Way, "count", b.Count)
		}
	}
	s.courier = startCourier(opts.Store, routes, min(opts.Retry, maxRetry), opts.Logger)
	for _, watcher := range s.watchers {
		s.work.Go(func() { watcher.Run(s.work.Stopping) })
	}
	return s, nil
}

// owner returns the practice that owns a mailbox. For another mailbox, it has no folders.
func (s *Service) owner(mailbox policy.Login) Practice {
	if i := slices.IndexFunc(s.opts.Practices, func(p Practice) bool { return p.Site.OwnsMailbox(mailbox) }); i >= 0 {
		return s.opts.Practices[i]
	}
	return Practice{}
}

// Of returns what the practice that owns a mailbox gets of a mail there. v is nil unless that is a valid eEB.
func (s *Service) Of(mailbox policy.Login, v *summary.Verified, original io.Reader) (all []store.Handover, err error) {
	if v == nil || v.TestMail && s.opts.Production {
		return nil, nil
	}
	p, log := s.owner(mailbox), s.opts.Logger
	if v.Request != nil {
		log = log.With("request", v.Request.RequestID)
	}
	entry, _, err := s.chartEntry(p, v.Report)
	if err != nil {
		return nil, err
	}
	if v.Chart.Withheld != "" { // Staff have read so, whatever has been exported since.
		entry = nil
	}
	if entry == nil && p.GDTFolder != "" {
		log.Info("a certificate gets no GDT entry; its summary says why")
	}
	if entry == nil && p.Folder == "" {
		return nil, nil
	}
	pdf, err := summary.PDF(v.Report)
	if err != nil {
		log.Error("a certificate is handed over without its PDF", "error", err)
	}
	if entry != nil {
		whose, err := json.Marshal(addressee{v.Request.PatientNumber, v.Certificate.Patient.Person})
		if err != nil {
			return nil, err
		}
		files := append(gdt.Files(entry, pdf), store.HandoverFile{Name: addresseeFile, Content: whose})
		all = append(all, newHandover(p.route(store.ByGDT), v, files))
	}
	if p.Folder == "" {
		return all, nil
	}
	mail, err := io.ReadAll(original) // A valid one is small.
	if err != nil {
		return nil, err
	}
	files, err := FolderFiles(v, mail, pdf)
	return append(all, newHandover(p.route(store.ByFolder), v, files)), err
}
