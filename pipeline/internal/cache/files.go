package cache

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/plumbsim/plumb/internal/disk"
)

// format is the version of everything in the cache. docs/formats.md describes it.
const format = 1

// errDamaged marks a file that is not as it was written. It counts as a miss.
var errDamaged = errors.New("damaged")

// Hash returns the SHA-256 of data in hexadecimal.
func Hash(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

var hashName = regexp.MustCompile(`^[0-9a-f]{64}$`)

// seal returns a record as a file: a checksum of the rest, the format, and JSON.
func seal(r record) ([]byte, error) {
	hashes, err := json.Marshal(r.Blobs)
	rest := fmt.Appendf(nil, `plumb %d%c{"name":%s,"value":%s,"blobs":%s}%[2]c`, format, '\n', appendString(nil, r.Name), r.Value, hashes)
	return append([]byte(Hash(rest)+"\n"), rest...), err
}

// unseal reads the record at path. The checksum covers the format, so that a
// newer format can be told from damage.
func unseal(path string, record any) error {
	data, err := disk.Read(path)
	if err != nil {
		return err
	}
	checksum, rest, _ := bytes.Cut(data, []byte("\n"))
	marker, body, _ := bytes.Cut(rest, []byte("\n"))
	version, err := strconv.Atoi(string(bytes.TrimPrefix(marker, []byte("plumb "))))
	intact := string(checksum) == Hash(rest) && err == nil && version > 0 && bytes.HasPrefix(marker, []byte("plumb "))
	switch {
	case intact && version > format:
		return fmt.Errorf("%s is in cache format %d, and this plumb reads format %d; upgrade plumb, or choose another folder with --cache",
			path, version, format)
	case !intact || json.Unmarshal(body, record) != nil:
		return fmt.Errorf("%s is %w", path, errDamaged)
	}
	return nil
}

func (c *Cache) path(parts ...string) string {
	return filepath.Join(append([]string{c.dir}, parts...)...)
}

func (c *Cache) write(path string, data []byte) error {
	if err := disk.Write(path, data); err != nil {
		return unwritable(err)
	}
	return nil
}

func unwritable(err error) error {
	return fmt.Errorf("cannot write to the cache: %w; make room or allow writing there, or choose another folder with --cache", err)
}

func (c *Cache) writeRecord(path string, r record) error {
	data, err := seal(r)
	if err != nil {
		return err
	}
	return c.write(path, data)
}

func (c *Cache) writeBlob(data []byte) (hash string, err error) {
	hash = Hash(data)
	c.touch(filepath.Join(blobs, hash)) // if it is there already, a trim that is under way spares it
	return hash, c.write(c.path(blobs, hash), data)
}

// blob returns the bytes that have the given hash, after checking them.
func (c *Cache) blob(hash string) ([]byte, error) {
	if !hashName.MatchString(hash) {
		return nil, fmt.Errorf("%w the name of a blob", errShape)
	}
	path := c.path(blobs, hash)
	data, err := disk.Read(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s is missing, so its entry is %w", path, errDamaged)
	case err == nil && Hash(data) != hash:
		return nil, fmt.Errorf("%s is %w", path, errDamaged)
	}
	return data, err
}
