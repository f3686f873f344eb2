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

// OfReader returns the digest of all that r holds. If use is not nil, it reads first, as much as it wants.
func OfReader(r io.Reader, use func(io.Reader) error) (string, error) {
	hash := sha256.New()
	if use != nil {
		if err := use(io.TeeReader(r, hash)); err != nil {
			return "", err
		}
	}
	if _, err := io.Copy(hash, r); err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}
