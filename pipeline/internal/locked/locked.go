// Package locked has a map that is safe for concurrent use.
package locked

import (
	"maps"
	"sync"
)

// A Map is like [sync.Map], whose generic insides the compiler builds again in every package that can reach one through
// the fields of a type. All stages can reach the pipeline's maps. The zero value is empty.
type Map struct {
	mu     sync.Mutex
	values map[any]any
}

// Load returns the value for a key, and whether there is one.
func (m *Map) Load(key any) (value any, ok bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	value, ok = m.values[key]
	return value, ok
}

// LoadOrStore returns the value for a key, after storing the given one if there was none.
func (m *Map) LoadOrStore(key, value any) (actual any, loaded bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if earlier, ok := m.values[key]; ok {
		return earlier, true
	}
	if m.values == nil {
		m.values = map[any]any{}
	}
	m.values[key] = value
	return value, false
}

// Snapshot returns a copy of the keys and their values.
func (m *Map) Snapshot() map[any]any {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.values)
}
