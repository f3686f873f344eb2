package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/parquet-go/parquet-go/format"
)

// maxUnpacked bounds the bytes that the columns which are read expand to, since a few bytes can encode any number.
const maxUnpacked = 8 << 30

var errTooLarge = fmt.Errorf("the columns unpack to over %d GiB, which is the limit; read fewer, or split the file",
	maxUnpacked>>30)

// countUnpacked counts bytes against [maxUnpacked].
func (f *File) countUnpacked(bytes int) error {
	f.unpacked += bytes
	if int64(f.unpacked) > maxUnpacked {
		return errTooLarge
	}
	return nil
}

// A decoder returns at least the first n values in the body of a page, or fewer if the body is cut short.
type decoder[T any] func(encoding format.Encoding, body []byte, n int) ([]T, error)

// A columnReader collects the values of one field, as they are stored. A null has the zero value.
type columnReader[T any] struct {
	file     *File
	optional bool
	decode   decoder[T]

	codec      format.CompressionCodec // of the current chunk
	dictionary []T                     // of the current chunk
	buffer     []byte                  // for the current page

	values []T
	null   []bool
}

// readStored returns the stored value of a field in each row, and which rows are null.
func readStored[T any](f *File, field Field, decode decoder[T]) (values []T, null []bool, err error) {
	capacity := min(f.Rows, 1<<23) // a damaged file may claim any number of rows
	r := &columnReader[T]{
		file:     f,
		optional: field.element.RepetitionType.V == format.Optional,
		decode:   decode,
		values:   make([]T, 0, capacity),
		null:     make([]bool, 0, capacity),
	}
	for _, group := range f.footer.RowGroups {
		if err := r.readChunk(group.Chunks[field.chunk], int(group.Rows)); err != nil {
			return nil, nil, err
		}
	}
	return r.values, r.null, nil
}

func (r *columnReader[T]) readChunk(c chunk, rows int) error {
	if c.OtherFile != "" {
		return errors.New("its values are in other files, of which this is a summary; name those files or their folder")
	}
	if c.Encrypted.Valid {
		return errors.New("it is encrypted; leave the column out, or write it without encryption")
	}
	r.codec = c.Pages.Codec
	r.dictionary = nil
	offset := int(c.Pages.DataOffset)
	if dictionary := int(c.Pages.DictionaryOffset); dictionary > 0 && dictionary < offset {
		offset = dictionary
	}
	for end := len(r.values) + rows; len(r.values) < end; {
		header, body, next, err := r.file.pageAt(offset)
		if err != nil {
			return damaged(err)
		}
		if err := r.readPage(header, body, end-len(r.values)); err != nil {
			return err
		}
		offset = next
	}
	return nil
}

// pageAt returns the page at an offset in the file, and the offset of the next page.
func (f *File) pageAt(offset int) (header format.PageHeader, body []byte, next int, err error) {
	length, err := decodeThrift(f.data[offset:], &header)
	if err != nil {
		return header, nil, 0, err
	}
	next = offset + length + int(header.CompressedPageSize)
	body = f.data[offset+length : next : next]
	f.consumed += next - offset
	if f.consumed > len(f.data) {
		return header, nil, 0, errors.New("its pages overlap")
	}
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(body) {
		return header, nil, 0, errors.New("a page does not match its checksum")
	}
	return header, body, next, nil
}

// readPage reads a page that may hold up to maxRows rows.
func (r *columnReader[T]) readPage(header format.PageHeader, body []byte, maxRows int) (err error) {
	size := int(header.UncompressedPageSize)
	switch header.Type {
	case format.DictionaryPage:
		body, err = r.unpack(body, size)
		if err == nil {
			r.dictionary, err = r.decodeValues(format.Plain, body, int(header.DictionaryPageHeader.V.NumValues))
		}
		return err
	case format.DataPage:
		h := header.DataPageHeader.V
		body, err = r.unpack(body, size)
		if err != nil {
			return err
		}
		var levels []byte
		if r.optional {
			if h.DefinitionLevelEncoding != format.RLE {
				return unsupportedEncoding(h.DefinitionLevelEncoding)
			}
			end := 4 + int(binary.LittleEndian.Uint32(body))
			levels, body = body[4:end], body[end:]
		}
		return r.appendRows(h.Encoding, levels, body, int(h.NumValues), maxRows)
	case format.DataPageV2: // its levels are not compressed
		h := header.DataPageHeaderV2.V
		start := int(h.RepetitionLevelsByteLength)
		end := start + int(h.DefinitionLevelsByteLength)
		levels, body := body[start:end], body[end:]
		if h.IsCompressed.V || !h.IsCompressed.Valid {
			body, err = r.unpack(body, size-end)
			if err != nil {
				return err
			}
		}
		return r.appendRows(h.Encoding, levels, body, int(h.NumValues), maxRows)
	}
	return damaged("a page is of an unknown type")
}

// unpack decompresses the body of a page. The result is valid until the next call.
func (r *columnReader[T]) unpack(body []byte, size int) ([]byte, error) {
	if r.codec == format.Uncompressed || len(body) == 0 {
		return body, nil
	}
	decompress, ok := decompressors[r.codec]
	if !ok {
		return nil, fmt.Errorf("its compression, %s, is not supported; write the file with Snappy or Zstd", r.codec)
	}
	if err := r.file.countUnpacked(size); err != nil {
		return nil, err
	}
	if size > len(r.buffer) {
		r.buffer = make([]byte, size)
	}
	unpacked := r.buffer[:size:size]
	if err := decompress(unpacked, body); err != nil {
		return nil, damaged(err)
	}
	return unpacked, nil
}

// appendRows appends the rows of a data page. The levels say which rows have a value, and the body holds those values.
func (r *columnReader[T]) appendRows(encoding format.Encoding, levels, body []byte, rows, maxRows int) error {
	if rows < 0 || rows > maxRows {
		return damaged("a page has more rows than its row group")
	}
	present := rows
	var defined []byte
	if r.optional {
		var err error
		defined, err = decodeBits(levels, rows)
		if err != nil {
			return damaged(err)
		}
		for _, bit := range defined {
			present -= int(1 - bit)
		}
	}
	values, err := r.decodeValues(encoding, body, present)
	if err != nil {
		return err
	}
	first := len(r.values)
	r.values = slices.Grow(r.values, rows)[:first+rows]
	r.null = slices.Grow(r.null, rows)[:first+rows]
	if present == rows {
		copy(r.values[first:], values)
		return nil
	}
	for i, bit := range defined {
		if bit == 0 {
			r.null[first+i] = true
		} else {
			r.values[first+i] = values[0]
			values = values[1:]
		}
	}
	return nil
}

// decodeValues returns exactly n values.
func (r *columnReader[T]) decodeValues(encoding format.Encoding, body []byte, n int) (values []T, err error) {
	switch {
	case n == 0:
		return nil, nil
	case encoding == format.RLEDictionary,
		encoding == format.PlainDictionary: //nolint:staticcheck // Deprecated for writers; many files still use it.
		values, err = r.lookUp(body, n)
	case encodings[encoding] == nil:
		return nil, unsupportedEncoding(encoding)
	default:
		values, err = r.decode(encoding, body, n)
	}
	switch {
	case errors.Is(err, errTooLarge):
		return nil, err
	case err != nil:
		return nil, damaged(err)
	case len(values) < n:
		return nil, damaged(errShortPage)
	}
	return values[:n], nil
}

// lookUp returns the dictionary's values at the n indexes in the body of a page.
func (r *columnReader[T]) lookUp(body []byte, n int) ([]T, error) {
	indexes, err := decodeIndexes(body, n)
	if err != nil {
		return nil, err
	}
	values := make([]T, n)
	for i, index := range indexes {
		values[i] = r.dictionary[index]
	}
	// Repeated texts share their bytes here, but whoever uses them may copy each.
	texts, _ := any(values).([]string)
	bytes := 0
	for _, text := range texts {
		bytes += len(text)
	}
	return values, r.file.countUnpacked(bytes)
}

func unsupportedEncoding(encoding format.Encoding) error {
	return fmt.Errorf("its encoding, number %d, is not supported; write the file with the default encodings", encoding)
}
