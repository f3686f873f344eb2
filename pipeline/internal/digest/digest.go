// Package digest computes the hashes by which files, values and recipes are known: SHA-256, in lowercase hexadecimal.
package digest

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
)

// Of returns the digest of data.
func Of(data []byte) string {
	sum := sha256.Sum256(data)
	var digits [2 * sha256.Size]byte // hex.EncodeToString would allocate twice
	hex.Encode(digits[:], sum[:])
	return string(digits[:])
}

// OfReader returns the digest of all that r holds.
func OfReader(r io.Reader) (string, error) { return new(Trail).OfReader(r, nil) }
