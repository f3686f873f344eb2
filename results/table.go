// Package results holds tables and figures as plain data, and reads and writes tables.
package results

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
)

// A Table is named columns of equal length. It is never changed once made.
type Table struct {
	columns []Column
}

// NewTable returns a table of the given columns. Their names must differ and
// their lengths agree; anything else is a mistake in the program, and panics.
func NewTable(columns ...Column) *Table {
	t := &Table{columns: columns}
	if err := t.validate(); err != nil {
		panic(err)
	}
	return t
}

func (t *Table) validate() error {
	seen := map[string]bool{}
	for _, c := range t.columns {
		if seen[c.name] || c.Len() != t.Len() {
			return fmt.Errorf("results: column %q is repeated, or differs in length from the first", c.name)
		}
		seen[c.name] = true
	}
	return nil
}

// Len returns the number of rows.
func (t *Table) Len() int {
	if len(t.columns) == 0 {
		return 0
	}
	return t.columns[0].Len()
}

// Columns returns the columns in order.
func (t *Table) Columns() []Column { return slices.Clone(t.columns) }

// Names returns the names of the columns in order.
func (t *Table) Names() []string {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	return names
}

// Column returns the named column, and whether there is one.
func (t *Table) Column(name string) (Column, bool) {
	if i := slices.IndexFunc(t.columns, func(c Column) bool { return c.name == name }); i >= 0 {
		return t.columns[i], true
	}
	return Column{}, false
}

// Digest returns a SHA-256 of the names, kinds and values. Unlike a hash of a
// file, it does not depend on how a Parquet library lays them out.
func (t *Table) Digest() string {
	const rowsAtATime = 1 << 10
	hash := sha256.New()
	var buf []byte
	for _, c := range t.columns {
		buf = fmt.Appendf(buf, "%q %s %d\n", c.name, c.kind, c.Len())
		for first := 0; first < c.Len(); first += rowsAtATime {
			buf = c.appendForDigest(buf, first, min(first+rowsAtATime, c.Len()))
			hash.Write(buf)
			buf = buf[:0]
		}
	}
	hash.Write(buf)
	return hex.EncodeToString(hash.Sum(nil))
}

// appendForDigest appends the rows from first up to end. A null is the byte 0, and any other value follows the byte 1.
func (c Column) appendForDigest(buf []byte, first, end int) []byte {
	for i := first; i < end; i++ {
		switch {
		case c.floats != nil && !math.IsNaN(c.floats[i]):
			buf = binary.LittleEndian.AppendUint64(append(buf, 1), math.Float64bits(c.floats[i]))
		case c.floats != nil || c.null != nil && c.null[i]: // IsNull would copy the column for each row
			buf = append(buf, 0)
		case c.strings != nil:
			buf = binary.AppendUvarint(append(buf, 1), uint64(len(c.strings[i])))
			buf = append(buf, c.strings[i]...)
		default:
			buf = binary.LittleEndian.AppendUint64(append(buf, 1), uint64(c.ints[i]))
		}
	}
	return buf
}
