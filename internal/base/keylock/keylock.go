// Package keylock lets work on one key take turns while other keys go ahead.
package keylock

import "sync"

// Set holds one lock per key in use. The zero Set is ready.
type Set[K comparable] struct {
	mu   sync.Mutex
	held map[K]chan struct{}
}

// Lock waits until nobody else holds the key.
func (s *Set[K]) Lock(key K) (unlock func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.held[key] != nil {
		released := s.held[key]
		s.mu.Unlock()
		<-released
		s.mu.Lock()
	}
	if s.held == nil {
		s.held = map[K]chan struct{}{}
	}
	s.held[key] = make(chan struct{})
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		close(s.held[key])
		delete(s.held, key)
	}
}
