package results

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"runtime"
	"sync"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// Keys in a file's metadata. docs/formats.md describes them.
const (
	formatKey    = "plumb.format"
	durationsKey = "plumb.durations"
)

// formatVersion is the value under formatKey.
const formatVersion = "1"

// magic starts and ends a Parquet file.
const magic = "PAR1"

const (
	rowGroupSize = 1 << 17 // rows
	batchSize    = 1 << 10 // rows that are read at a time, and between which a page may end
)

// Zstd costs fifty times as much as Snappy for a small table.
var codec = compress.Codecs.Snappy

var writerProperties = parquet.NewWriterProperties(parquet.WithDictionaryDefault(false), parquet.WithCompression(codec))

// A storedType is how a kind of column is declared in Parquet.
type storedType struct {
	physical parquet.Type
	logical  schema.LogicalType
}

// clockTime is not adjusted to UTC. That would make it an instant, which other readers would move into their own zone.
var clockTime = schema.NewTimestampLogicalTypeForce(false, schema.TimeUnitMicros)

var storedTypes = map[Kind]storedType{
	Bool:     {physical: parquet.Types.Boolean, logical: schema.NoLogicalType{}},
	Integer:  {physical: parquet.Types.Int64, logical: schema.NewIntLogicalType(64, true)},
	Number:   {physical: parquet.Types.Double, logical: schema.NoLogicalType{}},
	Duration: {physical: parquet.Types.Double, logical: schema.NoLogicalType{}},
	String:   {physical: parquet.Types.ByteArray, logical: schema.StringLogicalType{}},
	Datetime: {physical: parquet.Types.Int64, logical: clockTime},
}

// Parquet returns the table as a Parquet file. Equal tables give equal bytes.
//
// It returns bytes and takes no io.Writer because Arrow's writer can swallow a
// writer's error, such as a full disk.
func (t *Table) Parquet() ([]byte, error) {
	declared, err := t.parquetSchema()
	if err != nil {
		return nil, err
	}
	footer := metadata.NewFileMetadataBuilder(declared, writerProperties, t.parquetMetadata())
	var out fileBuffer
	out.WriteString(magic)
	if err := t.writeRowGroups(&out, declared, footer); err != nil {
		return nil, err
	}
	finished, err := footer.Finish()
	if err != nil {
		return nil, err
	}
	start := out.Len()
	if _, err := finished.WriteTo(&out, nil); err != nil {
		return nil, err
	}
	data := binary.LittleEndian.AppendUint32(out.Bytes(), uint32(out.Len()-start))
	return append(data, magic...), nil
}

// A fileBuffer is a file in memory that tells Arrow its length.
type fileBuffer struct{ bytes.Buffer }

// Tell returns the position of the next byte to be written.
func (f *fileBuffer) Tell() int64 { return int64(f.Len()) }

// parquetSchema returns the declarations of the table's columns.
func (t *Table) parquetSchema() (*schema.Schema, error) {
	const unset = -1
	var fields schema.FieldList
	for _, c := range t.columns {
		stored := storedTypes[c.kind]
		field, err := schema.NewPrimitiveNodeLogical(
			c.name, parquet.Repetitions.Optional, stored.logical, stored.physical, unset, unset)
		if err != nil {
			return nil, err
		}
		fields = append(fields, field)
	}
	root, err := schema.NewGroupNode(writerProperties.RootName(), writerProperties.RootRepetition(), fields, unset)
	if err != nil {
		return nil, err
	}
	return schema.NewSchema(root), nil
}

// parquetMetadata returns the keys and values that say what Parquet's types cannot.
func (t *Table) parquetMetadata() metadata.KeyValueMetadata {
	durations := []string{}
	for _, c := range t.columns {
		if c.kind == Duration {
			durations = append(durations, c.name)
		}
	}
	list, _ := json.Marshal(durations) // a list of strings cannot fail
	return metadata.KeyValueMetadata{
		{Key: formatKey, Value: new(formatVersion)},
		{Key: durationsKey, Value: new(string(list))},
	}
}

// writeRowGroups encodes as many row groups at a time as there are processors, and appends them to out in order.
func (t *Table) writeRowGroups(out *fileBuffer, declared *schema.Schema, footer *metadata.FileMetaDataBuilder) error {
	count := (t.Len() + rowGroupSize - 1) / rowGroupSize
	groups := make([]rowGroup, min(count, runtime.GOMAXPROCS(0)))
	for first := 0; first < count; first += len(groups) {
		groups = groups[:min(len(groups), count-first)]
		var others sync.WaitGroup
		for i := 1; i < len(groups); i++ {
			others.Go(func() { groups[i].encode(t, first+i, declared) })
		}
		groups[0].encode(t, first, declared)
		others.Wait()
		if first == 0 && count > 1 {
			// Growing by doubling would leave as much garbage as the file has bytes.
			const margin, limit = 1.125, 1 << 30
			bytesPerRow := float64(len(groups[0].compressed)) / rowGroupSize
			out.Grow(int(min(margin*bytesPerRow*float64(t.Len()), limit)))
		}
		for i := range groups {
			if err := groups[i].write(out, footer); err != nil {
				return err
			}
		}
	}
	return nil
}
