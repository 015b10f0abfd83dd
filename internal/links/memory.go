package links

import (
	"cmp"
	"sync"
	"time"

	"eeb-proxy/internal/store"
)

// saveGap keeps a fault that repeats from writing to the disk each time.
const saveGap = 5 * time.Minute

// Activity is something that is done with a device. The collector keeps its own record of collecting and decrypting.
type Activity string

// The values are part of the store's format.
const (
	Sending   Activity = "sending"    // for each address of a practice
	Signing   Activity = "signing"    // for each practice
	Verifying Activity = "verifying"  // for each practice
	LookingUp Activity = "looking-up" // without a subject
)

// Fault is how an activity has failed. The zero value means that its last try worked, or that there was none.
type Fault struct {
	Cause         Cause
	Detail        string // holds no patient data and no password
	Since, LastAt time.Time
}

type faultKey struct {
	activity Activity
	subject  string
}

// Memory holds what has failed and has not worked since. Its zero value needs no store.
type Memory struct {
	// OnUse, if set before the first use, is told of each outcome.
	OnUse func(activity Activity, failed bool)

	store  *store.Store
	writes bool
	saving sync.Mutex         // keeps the writes in order, without holding up readers
	saved  map[faultKey]Fault // guarded by saving
	mu     sync.Mutex         // guards the rest
	faults map[faultKey]Fault // never holds a zero Fault
	facts  map[string]string  // those of this process
}

// Recall takes up what a proxy has recorded. Call it before the first use.
func (m *Memory) Recall(s *store.Store) error {
	stored, err := s.LinkFaults()
	m.store, m.saved = s, map[faultKey]Fault{}
	for _, f := range stored {
		key := faultKey{Activity(f.Activity), f.Subject}
		m.saved[key] = Fault{Cause(f.Cause), f.Detail, f.Since, f.LastAt}
		set(&m.faults, key, m.saved[key])
	}
	return err
}

// Keep is Recall for the proxy itself: from now on, each change goes into the store.
func (m *Memory) Keep(s *store.Store) error {
	m.writes = true
	return m.Recall(s)
}

func set[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// Fault returns how an activity's last try failed, if it did.
func (m *Memory) Fault(activity Activity, subject string) (f Fault, failed bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f, failed = m.faults[faultKey{activity, subject}]
	return f, failed
}

// record notes the outcome of a real use. No cause means success.
func (m *Memory) record(activity Activity, subject string, cause Cause, detail string) {
	if cause == "" {
		m.Clear(activity, subject)
	} else {
		m.Set(activity, subject, Fault{Cause: cause, Detail: detail})
	}
	if m.OnUse != nil {
		m.OnUse(activity, cause != "")
	}
}

// Set notes that a fault shows now, and returns since when it has. That is when it first showed with this cause.
// The time is zero if no proxy has seen the fault, so that nobody knows.
func (m *Memory) Set(activity Activity, subject string, f Fault) (since time.Time) {
	key := faultKey{activity, subject}
	m.mu.Lock()
	f.LastAt = time.Now()
	if old := m.faults[key]; old.Cause == f.Cause {
		f.Since = old.Since
	} else if m.writes {
		f.Since = cmp.Or(f.Since, f.LastAt)
	}
	set(&m.faults, key, f)
	m.mu.Unlock()
	m.save(key)
	return f.Since
}

// Clear ends a fault.
func (m *Memory) Clear(activity Activity, subject string) {
	key := faultKey{activity, subject}
	m.mu.Lock()
	delete(m.faults, key)
	m.mu.Unlock()
	m.save(key)
}

// ClearAll ends all faults.
func (m *Memory) ClearAll() {
	m.mu.Lock()
	faults := m.faults
	m.faults = nil
	m.mu.Unlock()
	for key := range faults {
		m.save(key)
	}
}

// save leaves what it cannot write, as on a full disk, to the next call.
func (m *Memory) save(key faultKey) {
	if !m.writes {
		return
	}
	m.saving.Lock()
	defer m.saving.Unlock()
	f, _ := m.Fault(key.activity, key.subject)
	if old := m.saved[key]; f.Cause == old.Cause && f.Detail == old.Detail && f.LastAt.Sub(old.LastAt).Abs() < saveGap {
		return
	}
	row := store.LinkFault{Activity: string(key.activity), Subject: key.subject, Cause: string(f.Cause), Detail: f.Detail, Since: f.Since, LastAt: f.LastAt}
	if m.store.SetLinkFault(row) == nil {
		m.saved[key] = f
	}
}

// Fact returns what has been learnt under a name, or "".
func (m *Memory) Fact(name string) string {
	m.mu.Lock()
	value, known := m.facts[name]
	m.mu.Unlock()
	if !known && m.store != nil {
		value, _ = m.store.LinkFact(name) // A store that cannot be read has a finding of its own.
	}
	return value
}

// Learn keeps a value under a name. If the store does not take it, this process still knows it.
func (m *Memory) Learn(name, value string) {
	if m.writes && m.Fact(name) != value {
		_ = m.store.SetLinkFact(name, value)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	set(&m.facts, name, value)
}
