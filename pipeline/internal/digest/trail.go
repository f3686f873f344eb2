package digest

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"hash/crc32"
	"io"
	"sync"
	"sync/atomic"
)

// A Trail remembers the last reading of a file, so that the next costs a tenth as much to hash. A data file is read
// once for its stage's key and once by the stage, and it may have changed in between. As long as each piece has the
// checksum that it had before, SHA-256 is not run. From the first piece that differs, it goes on from its saved state.
//
// The zero value is ready to use, and it is safe for concurrent use.
type Trail struct {
	marks atomic.Pointer[[]mark]
}

// pieceBytes is the size of each piece of a file, except the last.
const pieceBytes = 1 << 18

// A mark records one full piece.
type mark struct {
	checksum uint64
	state    hash.Cloner // after the piece
}

var (
	pieceBuffers = sync.Pool{New: func() any { return new([pieceBytes]byte) }}
	castagnoli   = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })
)

// checksum joins two CRCs that processors have instructions for, and so misses one accidental change in 2⁶⁴.
func checksum(piece []byte) uint64 {
	return uint64(crc32.ChecksumIEEE(piece))<<32 | uint64(crc32.Checksum(piece, castagnoli()))
}

// OfReader returns the digest of all that r holds. If use is not nil, it reads first, as much as it wants.
func (t *Trail) OfReader(r io.Reader, use func(io.Reader) error) (string, error) {
	buffer := pieceBuffers.Get().(*[pieceBytes]byte)
	defer pieceBuffers.Put(buffer)
	h := &hashingReader{source: r, buffer: buffer[:], state: sha256.New().(hash.Cloner)}
	if earlier := t.marks.Load(); earlier != nil {
		h.earlier = *earlier
	}
	if use != nil {
		if err := use(h); err != nil {
			return "", err
		}
	}
	for h.err == nil {
		h.readPiece()
	}
	if !errors.Is(h.err, io.EOF) {
		return "", h.err
	}
	t.marks.Store(&h.marks)
	return h.sum, nil
}

// A hashingReader reads a file piece by piece, and hashes each.
type hashingReader struct {
	source io.Reader
	buffer []byte
	unread []byte // the rest of the current piece
	err    error  // which follows that piece

	earlier []mark // those still to come, or nil once a piece has differed
	marks   []mark
	state   hash.Cloner // which marks share, and so is never written to
	sum     string      // set at the end of the file
}

func (h *hashingReader) Read(p []byte) (int, error) {
	for len(h.unread) == 0 {
		if h.err != nil {
			return 0, h.err
		}
		h.readPiece()
	}
	n := copy(p, h.unread)
	h.unread = h.unread[n:]
	return n, nil
}

func (h *hashingReader) readPiece() {
	n, err := io.ReadFull(h.source, h.buffer)
	h.unread = h.buffer[:n]
	switch {
	case err == nil:
		h.markPiece(h.unread)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		h.sum = hex.EncodeToString(extended(h.state, h.unread).Sum(nil))
		h.err = io.EOF
	default:
		h.err = err
	}
}

func (h *hashingReader) markPiece(piece []byte) {
	sum := checksum(piece)
	if len(h.earlier) > 0 && h.earlier[0].checksum == sum {
		h.state = h.earlier[0].state
		h.earlier = h.earlier[1:]
	} else {
		h.state = extended(h.state, piece)
		h.earlier = nil
	}
	h.marks = append(h.marks, mark{checksum: sum, state: h.state})
}

// extended returns a copy of a hash that has been given more data.
func extended(state hash.Cloner, data []byte) hash.Cloner {
	clone, _ := state.Clone() // cannot fail for SHA-256
	clone.Write(data)
	return clone
}
