package desk

import (
	"time"

	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/eeb/summary"
)

const (
	// Between two looks at an overview lies a pause of pauseFactor times the first one's
	// duration, within bounds. So a burst of changes costs few mails, and little time.
	pauseFactor        = 10
	minPause, maxPause = 300 * time.Millisecond, 3 * time.Second
	// maxRest bounds the time for which an overview is taken as current, since the clock may be set.
	maxRest = time.Hour
	// retryInterval is how soon a failed overview is tried again.
	retryInterval = time.Minute
)

// overview is what a mailbox should show, and for how long.
type overview struct {
	content        *summary.Overview // nil until the journal has been read
	digest         []byte
	unnoted        []journal.Entry // read together with it, so that a poll need not read the journal
	goodBefore     time.Time
	journalChanged <-chan struct{}
	folderChanged  <-chan struct{}
	failing        bool
}

func (o *overview) isCurrent(now time.Time) bool {
	select {
	case <-o.journalChanged:
		return false
	default:
		return o.content != nil && now.Before(o.goodBefore)
	}
}

// follow refreshes an overview whenever its requests, its folder or the time call for that. In between it does nothing.
func (d *Desk) follow(m *mailbox) {
	for d.stopping.Err() == nil {
		began := time.Now()
		o := d.refresh(m)
		if o.failing {
			o = overview{goodBefore: time.Now().Add(retryInterval)}
		}
		rested := time.After(min(max(minPause, pauseFactor*time.Since(began)), maxPause))
		select {
		case <-d.stopping.Done():
		case <-o.journalChanged:
		case <-o.folderChanged:
		case <-time.After(time.Until(o.goodBefore)):
		}
		select {
		case <-d.stopping.Done():
		case <-rested:
		}
	}
}

// refresh reads the journal only if that has changed, and writes a mail only if that would differ.
// Of failures in a row, it logs the first.
func (d *Desk) refresh(m *mailbox) overview {
	m.mu.Lock()
	defer m.mu.Unlock()
	o, now := &m.overview, time.Now()
	var err error
	if !o.isCurrent(now) {
		o.content, o.unnoted = nil, nil
		err = d.compose(m, now)
	}
	if err == nil {
		o.folderChanged, err = m.KeepOverview(o.digest, func() []byte { return o.content.Mail(m.login.Address, now) })
	}
	if err != nil && !o.failing {
		d.Logger.Error("cannot write the overview of requests", "account", m.Key(), "error", err)
	}
	o.failing = err != nil
	return *o
}

func (d *Desk) compose(m *mailbox, now time.Time) error {
	changed := d.Store.Journal().Changed() // before reading, so that no change is missed
	requests, err := d.Store.Journal().Latest(m.login.Address)
	if err != nil {
		return err
	}
	unnoted, err := d.Store.Journal().Unnoted(m.login.Address)
	if err != nil {
		return err
	}
	o := &m.overview
	o.unnoted = d.own(m, unnoted)
	o.content = d.Overview(d.own(m, requests), now)
	o.digest, o.journalChanged, o.goodBefore = o.content.Digest(), changed, now.Add(maxRest)
	if turn := o.content.GoodBefore; !turn.IsZero() && turn.Before(o.goodBefore) {
		o.goodBefore = turn
	}
	return nil
}
