package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/golang/snappy"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// decompressors holds for each codec a function that fills dst, and never unpacks more than that.
var decompressors = map[format.CompressionCodec]func(dst, src []byte) error{
	format.Snappy: decompressSnappy,
	format.Gzip:   decompressGzip,
	format.Brotli: decompressBrotli,
	format.Zstd:   decompressZstd,
	format.Lz4Raw: decompressLZ4,
	format.Lz4:    decompressHadoopLZ4,
}

var errPageSize = errors.New("a page does not unpack to the size that it states")

func decompressSnappy(dst, src []byte) error {
	if size, err := snappy.DecodedLen(src); err != nil || size != len(dst) {
		return errPageSize
	}
	_, err := snappy.Decode(dst, src)
	return err
}

func decompressGzip(dst, src []byte) error {
	r, err := gzip.NewReader(bytes.NewReader(src))
	if err != nil {
		return err
	}
	return readExactly(dst, r)
}

func decompressBrotli(dst, src []byte) error {
	return readExactly(dst, brotli.NewReader(bytes.NewReader(src)))
}

// readExactly fills dst, and then reads the end of the stream, at which a checksum is tested.
func readExactly(dst []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	if extra > 0 {
		return errPageSize
	}
	return err
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true))
})

func decompressZstd(dst, src []byte) error {
	decoder, err := zstdDecoder()
	if err != nil {
		return err
	}
	unpacked, err := decoder.DecodeAll(src, dst[:0])
	if err == nil && len(unpacked) != len(dst) {
		return errPageSize
	}
	copy(dst, unpacked) // in case the decoder has moved to a buffer of its own
	return err
}

func decompressLZ4(dst, src []byte) error {
	size, err := lz4.UncompressBlock(src, dst)
	if err == nil && size != len(dst) {
		return errPageSize
	}
	return err
}

// decompressHadoopLZ4 reads the deprecated codec LZ4. Spark puts its unpacked and its packed size before each block,
// and other writers have stored one bare block under the same name.
func decompressHadoopLZ4(dst, src []byte) error {
	const headerSize = 8
	out, in := dst, src
	for len(in) >= headerSize {
		size := int(binary.BigEndian.Uint32(in))
		end := headerSize + int(binary.BigEndian.Uint32(in[4:]))
		if size > len(out) || end > len(in) || decompressLZ4(out[:size], in[headerSize:end]) != nil {
			break
		}
		out, in = out[size:], in[end:]
	}
	if len(out) == 0 && len(in) == 0 {
		return nil
	}
	return decompressLZ4(dst, src)
}
