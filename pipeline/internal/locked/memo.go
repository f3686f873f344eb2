package locked

import (
	"iter"
	"sync"
)

// A Memo computes a value once for each key. The zero value is empty, and it is safe for concurrent use.
type Memo[K comparable, V any] struct {
	values Map // K -> func() V
}

// Get returns the value for a key, and reports whether an earlier call has supplied it.
// Only the first call's compute is run, and the others wait for it.
func (m *Memo[K, V]) Get(key K, compute func() V) (value V, earlier bool) {
	once, earlier := m.values.LoadOrStore(key, sync.OnceValue(compute))
	return once.(func() V)(), earlier
}

// LookUp returns the value for a key, if there is one.
func (m *Memo[K, V]) LookUp(key K) (value V, ok bool) {
	once, ok := m.values.Load(key)
	if !ok {
		return value, false
	}
	return once.(func() V)(), true
}

// All returns the keys and their values, in no particular order.
func (m *Memo[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for key, once := range m.values.Snapshot() {
			if !yield(key.(K), once.(func() V)()) {
				return
			}
		}
	}
}
