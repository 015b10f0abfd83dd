// Package keylock lets work on one key take turns while other keys go ahead.
package keylock

import (
	"context"
	"sync"
)

// Set holds one lock per key in use. The zero Set is ready.
type Set[K comparable] struct {
	mu   sync.Mutex
	held map[K]chan struct{}
}

// Lock waits until nobody else holds the key.
func (s *Set[K]) Lock(key K) (unlock func()) {
	unlock, _ = s.LockUntil(context.Background(), key)
	return unlock
}

// LockUntil is Lock that gives up when ctx ends. A key that is free is taken even then.
func (s *Set[K]) LockUntil(ctx context.Context, key K) (unlock func(), err error) {
	s.mu.Lock()
	for s.held[key] != nil {
		released := s.held[key]
		s.mu.Unlock()
		select {
		case <-released:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
		s.mu.Lock()
	}
	defer s.mu.Unlock()
	if s.held == nil {
		s.held = map[K]chan struct{}{}
	}
	s.held[key] = make(chan struct{})
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		close(s.held[key])
		delete(s.held, key)
	}, nil
}
