package inverse

import "sync"

// keptTables bounds the tables in memory, at 14 kB each. A bootstrap asks for
// a new shape with every resample and never returns to an old one.
const keptTables = 256

var shared = struct {
	sync.Mutex
	tables map[Law]func() *Table
}{tables: map[Law]func() *Table{}}

// Shared returns the table of law, which must be comparable, and builds it
// only if no recent call has.
func Shared(law Law) *Table {
	shared.Lock()
	table, ok := shared.tables[law]
	if !ok {
		if len(shared.tables) == keptTables {
			clear(shared.tables)
		}
		table = sync.OnceValue(func() *Table { return NewTable(law) })
		shared.tables[law] = table
	}
	shared.Unlock()
	return table()
}
