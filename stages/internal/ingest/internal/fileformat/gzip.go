package fileformat

import (
	"bytes"
	"compress/gzip"
	"io"
)

// Gunzip returns the content of a gzip file. It reads well ahead,
// so that a zip bomb is refused before any time goes into parsing it.
func Gunzip(r io.Reader) (io.Reader, error) {
	compressed := &countingReader{Reader: r}
	stream, err := gzip.NewReader(compressed)
	if err != nil {
		return nil, err
	}
	expanded := &countingReader{Reader: stream, compressed: compressed}
	start, err := io.ReadAll(io.LimitReader(expanded, 4*expansionAllowance))
	return io.MultiReader(bytes.NewReader(start), expanded), err
}

// A countingReader counts the bytes that it reads.
type countingReader struct {
	io.Reader
	count uint64
	// compressed, if not nil, counts the same bytes before expansion. Read fails once they have expanded too far.
	compressed *countingReader
}

func (r *countingReader) Read(p []byte) (int, error) {
	if r.compressed != nil && isZipBomb(r.compressed.count, r.count) {
		return 0, errZipBomb
	}
	n, err := r.Reader.Read(p)
	r.count += uint64(n)
	return n, err
}

func isZipBomb(compressed, expanded uint64) bool {
	return expanded > maxExpansion*compressed+expansionAllowance
}
