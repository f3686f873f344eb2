package parquetfile

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/plain"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

var encodings = map[format.Encoding]encoding.Encoding{
	format.Plain:                &plain.Encoding{},
	format.RLE:                  &rle.Encoding{},
	format.DeltaBinaryPacked:    &delta.BinaryPackedEncoding{},
	format.DeltaLengthByteArray: &delta.LengthByteArrayEncoding{},
	format.DeltaByteArray:       &delta.ByteArrayEncoding{},
	format.ByteStreamSplit:      &bytestreamsplit.Encoding{},
}

var (
	errShortPage = errors.New("a page has fewer values than it states")
	errLongPage  = errors.New("a page has more values than it states")
)

// fixedPart returns the bytes of n values of the given size, without the padding that some writers add.
// It returns any other encoding whole.
func fixedPart(e format.Encoding, body []byte, n, size int) []byte {
	if e == format.Plain || e == format.ByteStreamSplit {
		return body[:n*size]
	}
	return body
}

func decodeBooleans(e format.Encoding, body []byte, n int) ([]int64, error) {
	if e == format.RLE {
		bits, err := decodeBits(body[4:], n) // the runs follow their length
		return convertEach(bits, func(bit byte) int64 { return int64(bit) }), err
	}
	if e != format.Plain || n > 8*len(body) {
		return nil, errShortPage
	}
	values := make([]int64, n)
	for i := range values {
		values[i] = int64(body[i/8] >> (i % 8) & 1)
	}
	return values, nil
}

func decodeInt32s(e format.Encoding, body []byte, n int) ([]int64, error) {
	if e == format.DeltaBinaryPacked { // DuckDB has written differences of 33 bits
		values, err := decodeInt64s(e, body, n)
		return convertEach(values, func(v int64) int64 { return int64(int32(v)) }), err
	}
	if e == format.RLE {
		return nil, errors.New("a page of integers has the encoding of booleans")
	}
	values, err := encodings[e].DecodeInt32(nil, fixedPart(e, body, n, 4))
	return convertEach(values, func(v int32) int64 { return int64(v) }), err
}

func decodeInt64s(e format.Encoding, body []byte, n int) ([]int64, error) {
	if e == format.DeltaBinaryPacked {
		if _, err := skipDeltas(body, n); err != nil {
			return nil, err
		}
	}
	return encodings[e].DecodeInt64(nil, fixedPart(e, body, n, 8))
}

// decodeFloats reads 32-bit numbers through their digits, so that 0.1 stays 0.1.
func decodeFloats(e format.Encoding, body []byte, n int) ([]float64, error) {
	values, err := encodings[e].DecodeFloat(nil, fixedPart(e, body, n, 4))
	var digits []byte
	return convertEach(values, func(v float32) float64 {
		digits = strconv.AppendFloat(digits[:0], float64(v), 'g', -1, 32)
		x, _ := strconv.ParseFloat(string(digits), 64)
		return x
	}), err
}

func decodeDoubles(e format.Encoding, body []byte, n int) ([]float64, error) {
	return encodings[e].DecodeDouble(nil, fixedPart(e, body, n, 8))
}

func (f *File) decodeByteArrays(e format.Encoding, body []byte, n int) ([]string, error) {
	if err := f.checkDeltaArrays(e, body, n); err != nil {
		return nil, err
	}
	joined, offsets, err := encodings[e].DecodeByteArray(make([]byte, 0, len(body)), body, nil)
	if err != nil {
		return nil, err
	}
	all := string(joined)
	values := make([]string, min(n, len(offsets)-1))
	for i := range values {
		values[i] = all[offsets[i]:offsets[i+1]]
	}
	return values, nil
}

// fixedArrayDecoder returns the decoder for byte arrays that all have the given size.
func (f *File) fixedArrayDecoder(size int) decoder[string] {
	return func(e format.Encoding, body []byte, n int) ([]string, error) {
		if err := f.checkDeltaArrays(e, body, n); err != nil {
			return nil, err
		}
		joined, err := encodings[e].DecodeFixedLenByteArray(nil, fixedPart(e, body, n, size), size)
		if err != nil {
			return nil, err
		}
		all := string(joined)
		values := make([]string, min(n, len(all)/size))
		for i := range values {
			values[i] = all[i*size : (i+1)*size]
		}
		return values, nil
	}
}

// checkDeltaArrays checks the lengths that precede byte arrays in the two delta encodings.
func (f *File) checkDeltaArrays(e format.Encoding, body []byte, n int) error {
	if e != format.DeltaLengthByteArray && e != format.DeltaByteArray {
		return nil
	}
	rest, err := skipDeltas(body, n)
	if err != nil || e == format.DeltaLengthByteArray {
		return err
	}
	if _, err := skipDeltas(rest, n); err != nil {
		return err
	}
	// Each array repeats a prefix of the one before it, so a page can expand to the square of its size.
	prefixes, err := decodeInt32s(format.DeltaBinaryPacked, body, n)
	if err != nil {
		return err
	}
	var repeated int64
	for _, length := range prefixes {
		repeated += max(length, 0)
	}
	if repeated > math.MaxInt32 {
		return errors.New("a page is larger than the format allows")
	}
	return f.countUnpacked(int(repeated))
}

// takeUvarint removes a number from the start of data, and returns it.
func takeUvarint(data *[]byte) uint64 {
	n, length := binary.Uvarint(*data)
	if length <= 0 {
		panic(errShortPage)
	}
	*data = (*data)[length:]
	return n
}

// skipDeltas checks that data starts with n integers in the encoding DELTA_BINARY_PACKED, and returns what follows.
func skipDeltas(data []byte, n int) (rest []byte, err error) {
	perBlock := int(takeUvarint(&data))
	miniblocks := int(takeUvarint(&data))
	if takeUvarint(&data) != uint64(n) || miniblocks <= 0 || perBlock < miniblocks || perBlock > math.MaxInt32 {
		return nil, errors.New("a page has another number of values than it states")
	}
	takeUvarint(&data) // the first value
	perMiniblock := perBlock / miniblocks
	for left := n - 1; left > 0; {
		takeUvarint(&data) // the block's least difference
		widths := data[:miniblocks]
		data = data[miniblocks:]
		for i := 0; i < miniblocks && left > 0; i++ {
			width := int(widths[i])
			if width > 64 || min(left, perMiniblock)*width > 8*len(data) {
				return nil, errShortPage
			}
			data = data[min(perMiniblock*width/8, len(data)):]
			left -= perMiniblock
		}
	}
	return data, nil
}

// maxPadding bounds the values with which a writer may fill up the last run of a page.
const maxPadding = 1 << 16

// firstRuns returns the runs that hold the first n values of the given width in the encoding RLE.
// It completes a last bit-packed run whose padding the writer has left out.
func firstRuns(data []byte, width, n int) ([]byte, error) {
	rest := data
	for n > 0 {
		header := takeUvarint(&rest)
		if header>>1 > uint64(n+maxPadding) {
			return nil, errLongPage
		}
		count := int(header >> 1)
		size := (width + 7) / 8
		neededBits := 8 * size
		if bitPacked := header&1 == 1; bitPacked {
			size = count * width
			count *= 8
			neededBits = min(count, n) * width
		}
		switch {
		case count > n+maxPadding:
			return nil, errLongPage
		case neededBits > 8*len(rest):
			return nil, errShortPage
		case size > len(rest):
			return slices.Concat(data, make([]byte, size-len(rest))), nil
		}
		rest = rest[size:]
		n -= count
	}
	return data[:len(data)-len(rest)], nil
}

// decodeBits returns n values of one bit in the encoding RLE, a byte for each.
func decodeBits(data []byte, n int) ([]byte, error) {
	runs, err := firstRuns(data, 1, n)
	if err != nil {
		return nil, err
	}
	bits, err := (&rle.Encoding{BitWidth: 1}).DecodeLevels(nil, runs)
	if err != nil {
		return nil, err
	}
	if n > 0 && slices.Max(bits[:n]) > 1 {
		return nil, errors.New("a page has a bit that is neither 0 nor 1")
	}
	return bits[:n], nil
}

// decodeIndexes returns n indexes into a dictionary. They are in the encoding RLE, and follow their width in bits.
func decodeIndexes(body []byte, n int) ([]int32, error) {
	width := int(body[0])
	if width == 0 {
		return make([]int32, n), nil
	}
	runs, err := firstRuns(body[1:], width, n)
	if err != nil {
		return nil, err
	}
	indexes, err := (&rle.Encoding{BitWidth: width}).DecodeInt32(nil, runs)
	if err != nil {
		return nil, err
	}
	return indexes[:n], nil
}

func convertEach[From, To any](values []From, convert func(From) To) []To {
	converted := make([]To, len(values))
	for i, v := range values {
		converted[i] = convert(v)
	}
	return converted
}
