package results

import (
	"encoding/binary"
	"math"

	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// This file lays out the body of a data page of version 1: which rows are null, and then the other rows' values in
// the encoding PLAIN. Arrow's column writers would do that, but they copy their whole buffer for each run of nulls.
// For a million rows with scattered nulls, that takes seconds.

// pageSize is the number of bytes of values after which a page ends. A row group of numbers has exactly as many.
const pageSize = 8 * rowGroupSize

// pageEnd returns the end of the page that starts at the row from, in a row group that ends before the row to.
func (c *Column) pageEnd(from, to int) int {
	if c.kind != String {
		return to
	}
	size := 0
	for i, text := range c.strings[from:to] {
		if size >= pageSize && i%batchSize == 0 {
			return from + i
		}
		size += 4 + len(text)
	}
	return to
}

// A pageEncoder encodes one page after another, and reuses its memory.
type pageEncoder struct {
	body    []byte
	present []byte // a bit for each row, which is set unless the row is null
}

// encode sets e.body to the rows in [from, to) of a column, and returns their statistics.
func (e *pageEncoder) encode(c *Column, from, to int, declared *schema.Column) metadata.TypedStatistics {
	nulls := e.encodeNulls(c, from, to)
	statistics := metadata.NewStatistics(declared, memory.DefaultAllocator)
	// Arrow's statistics are slow on each value, so they get only the least and the greatest.
	switch s := statistics.(type) {
	case *metadata.Float64Statistics:
		s.Update(e.encodeFloats(c.floats[from:to]), nulls)
	case *metadata.Int64Statistics:
		s.Update(e.encodeInts(c.ints[from:to]), nulls)
	case *metadata.BooleanStatistics:
		s.Update(e.encodeBools(c.ints[from:to]), nulls)
	case *metadata.ByteArrayStatistics:
		s.Update(e.encodeStrings(c.strings[from:to]), nulls)
	}
	return statistics
}

// encodeNulls starts the body with the definition levels, which are 0 for a null and otherwise 1, and counts the nulls.
// The levels are preceded by their length in bytes, and are one run in Parquet's hybrid of run lengths and packed bits.
func (e *pageEncoder) encodeNulls(c *Column, from, to int) (nulls int64) {
	rows := to - from
	e.present = e.present[:0]
	for range (rows + 7) / 8 {
		e.present = append(e.present, 0xFF)
	}
	markNull := func(i int) {
		e.present[i/8] &^= 1 << (i % 8)
		nulls++
	}
	if c.floats != nil {
		for i, x := range c.floats[from:to] {
			if math.IsNaN(x) {
				markNull(i)
			}
		}
	} else if c.null != nil {
		for i, null := range c.null[from:to] {
			if null {
				markNull(i)
			}
		}
	}
	e.body = append(e.body[:0], 0, 0, 0, 0)
	if nulls == 0 {
		e.body = binary.AppendUvarint(e.body, uint64(rows)<<1)
		e.body = append(e.body, 1)
	} else {
		e.body = binary.AppendUvarint(e.body, uint64(len(e.present))<<1|1)
		e.body = append(e.body, e.present...)
	}
	binary.LittleEndian.PutUint32(e.body, uint32(len(e.body)-4))
	return nulls
}

func (e *pageEncoder) isNull(i int) bool { return e.present[i>>3]>>(i&7)&1 == 0 }

// encodeFloats appends the values that are not null to the body. It returns the least and the greatest, if any.
func (e *pageEncoder) encodeFloats(values []float64) (extremes []float64) {
	body := e.body
	least, greatest := math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if math.IsNaN(x) {
			continue
		}
		body = binary.LittleEndian.AppendUint64(body, math.Float64bits(x))
		if x < least {
			least = x
		}
		if x > greatest {
			greatest = x
		}
	}
	e.body = body
	if least > greatest {
		return nil
	}
	return []float64{least, greatest}
}

// encodeInts is [pageEncoder.encodeFloats] for integers.
func (e *pageEncoder) encodeInts(values []int64) (extremes []int64) {
	body := e.body
	var least, greatest int64 = math.MaxInt64, math.MinInt64
	for i, n := range values {
		if e.isNull(i) {
			continue
		}
		body = binary.LittleEndian.AppendUint64(body, uint64(n))
		least = min(least, n)
		greatest = max(greatest, n)
	}
	e.body = body
	if least > greatest {
		return nil
	}
	return []int64{least, greatest}
}

// encodeBools is [pageEncoder.encodeFloats] for booleans, which take a bit each.
func (e *pageEncoder) encodeBools(values []int64) (extremes []bool) {
	count, trues := 0, 0
	for i, n := range values {
		if e.isNull(i) {
			continue
		}
		if count%8 == 0 {
			e.body = append(e.body, 0)
		}
		if n != 0 {
			e.body[len(e.body)-1] |= 1 << (count % 8)
			trues++
		}
		count++
	}
	if count == 0 {
		return nil
	}
	return []bool{trues == count, trues > 0}
}

// encodeStrings is [pageEncoder.encodeFloats] for strings, each of which follows its length.
func (e *pageEncoder) encodeStrings(values []string) (extremes []parquet.ByteArray) {
	body := e.body
	var least, greatest, previous string
	found := false
	for i, text := range values {
		if e.isNull(i) {
			continue
		}
		body = binary.LittleEndian.AppendUint32(body, uint32(len(text)))
		body = append(body, text...)
		switch {
		case !found:
			least, greatest = text, text
			found = true
		case text == previous: // which is quicker to test than the order
		case text < least:
			least = text
		case text > greatest:
			greatest = text
		}
		previous = text
	}
	e.body = body
	if !found {
		return nil
	}
	return []parquet.ByteArray{[]byte(least), []byte(greatest)}
}
