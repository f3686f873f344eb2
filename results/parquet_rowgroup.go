package results

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// A rowGroup holds encoded rows until their turn comes to be written. It can be used again, with the same memory.
type rowGroup struct {
	index      int // in the file
	rows       int
	columns    [][]page
	compressed []byte // the bodies of all pages
	encoder    pageEncoder
}

// A page is some rows of one column.
type page struct {
	rows       int
	size       int // of the body before compression
	start, end int // in rowGroup.compressed
	statistics metadata.TypedStatistics
}

// encode encodes and compresses the table's row group with the given index.
func (g *rowGroup) encode(t *Table, index int, declared *schema.Schema) {
	first := index * rowGroupSize
	end := min(first+rowGroupSize, t.Len())
	g.index = index
	g.rows = end - first
	g.columns = make([][]page, len(t.columns))
	g.compressed = g.compressed[:0]
	for i := range t.columns {
		c := &t.columns[i]
		for from := first; from < end; {
			to := c.pageEnd(from, end)
			p := page{rows: to - from, start: len(g.compressed)}
			p.statistics = g.encoder.encode(c, from, to, declared.Column(i))
			p.size = len(g.encoder.body)
			g.compressed = appendCompressed(g.compressed, g.encoder.body)
			p.end = len(g.compressed)
			g.columns[i] = append(g.columns[i], p)
			from = to
		}
	}
}

func appendCompressed(dst, src []byte) []byte {
	compressor, _ := compress.GetCodec(codec) // it is built in
	// Given this much room, the compressor writes in place.
	dst = slices.Grow(dst, int(compressor.CompressBound(int64(len(src)))))
	written := compressor.Encode(dst[len(dst):cap(dst)], src)
	return dst[:len(dst)+len(written)]
}

// write appends the row group to a file, and describes it in the file's footer.
func (g *rowGroup) write(out *fileBuffer, footer *metadata.FileMetaDataBuilder) error {
	description := footer.AppendRowGroup()
	description.SetNumRows(g.rows)
	start := out.Tell()
	for column := range g.columns {
		if err := g.writeColumn(out, column, description.NextColumnChunk()); err != nil {
			return err
		}
	}
	return description.Finish(out.Tell()-start, int16(g.index))
}

func (g *rowGroup) writeColumn(out *fileBuffer, column int, description *metadata.ColumnChunkMetaDataBuilder) error {
	const buffered, hasDictionary, fellBack = false, false, false
	writer, err := file.NewPageWriter(out, codec, compress.DefaultCompressionLevel, description,
		int16(g.index), int16(column), memory.DefaultAllocator, buffered, nil, nil)
	if err != nil {
		return err
	}
	merged := metadata.NewStatistics(description.Descr(), memory.DefaultAllocator)
	for _, p := range g.columns[column] {
		merged.Merge(p.statistics)
		statistics, err := encodeStatistics(p.statistics)
		if err != nil {
			return err
		}
		body := memory.NewBufferBytes(g.compressed[p.start:p.end])
		plain, rle := parquet.Encodings.Plain, parquet.Encodings.RLE
		dataPage := file.NewDataPageV1WithStats(body, int32(p.rows), plain, rle, rle, int32(p.size), statistics)
		if _, err := writer.WriteDataPage(dataPage); err != nil {
			return err
		}
	}
	statistics, err := encodeStatistics(merged)
	if err != nil {
		return err
	}
	description.SetStats(statistics)
	return writer.Close(hasDictionary, fellBack)
}

func encodeStatistics(s metadata.TypedStatistics) (metadata.EncodedStatistics, error) {
	encoded, err := s.Encode()
	encoded.ApplyStatSizeLimits(int(parquet.DefaultMaxStatsSize))
	encoded.Signed = s.Descr().SortOrder() == schema.SortSIGNED
	return encoded, err
}
