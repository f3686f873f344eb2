package digest

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"
)

func TestTrailGivesTheDigestOfTheBytesThatWereRead(t *testing.T) {
	first := make([]byte, 3*pieceBytes+100)
	_, _ = rand.NewChaCha8([32]byte{}).Read(first) // cannot fail
	changedAt := func(at int) []byte {
		changed := slices.Clone(first)
		changed[at]++
		return changed
	}
	for name, second := range map[string][]byte{
		"the same":           first,
		"the first piece":    changedAt(0),
		"a middle piece":     changedAt(pieceBytes),
		"the short piece":    changedAt(len(first) - 1),
		"longer":             slices.Concat(first, first),
		"cut after a piece":  first[:2*pieceBytes],
		"cut within a piece": first[:2*pieceBytes-1],
		"a piece removed":    first[pieceBytes:],
		"empty":              nil,
	} {
		var trail Trail
		for _, content := range [][]byte{first, second, second, first} {
			var seen []byte
			wanted := len(content) / 2
			sum, err := trail.OfReader(bytes.NewReader(content), func(r io.Reader) (err error) {
				seen, err = io.ReadAll(io.LimitReader(r, int64(wanted)))
				return err
			})
			if err != nil || sum != Of(content) || !bytes.Equal(seen, content[:wanted]) {
				t.Errorf("%s: the digest is %s and the error %v, want %s", name, sum, err, Of(content))
			}
		}
	}
}

func TestTrailReportsAFailedRead(t *testing.T) {
	failure := errors.New("the disk failed")
	if _, err := new(Trail).OfReader(iotest.ErrReader(failure), nil); !errors.Is(err, failure) {
		t.Errorf("the error is %v", err)
	}
}
