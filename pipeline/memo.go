package pipeline

import (
	"iter"
	"sync"

	"github.com/plumbsim/plumb/pipeline/internal/locked"
)

// A memo computes a value once for each key. The zero value is empty, and it is safe for concurrent use.
type memo[K comparable, V any] struct {
	values locked.Map // K -> func() V
}

// get returns the value for a key, and reports whether an earlier call has supplied it.
// Only the first call's compute is run, and the others wait for it.
func (m *memo[K, V]) get(key K, compute func() V) (value V, earlier bool) {
	once, earlier := m.values.LoadOrStore(key, sync.OnceValue(compute))
	return once.(func() V)(), earlier
}

// lookUp returns the value for a key, if there is one.
func (m *memo[K, V]) lookUp(key K) (value V, ok bool) {
	once, ok := m.values.Load(key)
	if !ok {
		return value, false
	}
	return once.(func() V)(), true
}

// all returns the keys and their values, in no particular order.
func (m *memo[K, V]) all() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for key, once := range m.values.Snapshot() {
			if !yield(key.(K), once.(func() V)()) {
				return
			}
		}
	}
}
