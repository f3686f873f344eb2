package cache

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strconv"

	"github.com/plumbsim/plumb/pipeline/internal/digest"
)

// format is the version of everything in the cache. docs/formats.md describes it.
const format = 1

// errDamaged marks a file that is not as it was written. It counts as a miss.
var errDamaged = errors.New("damaged")

// A record is a stored value.
type record struct {
	// Name is the record's name in the store, so that it cannot pass for another.
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
	// Blobs maps the digest of each table, long array or artifact in Value to the digest of its file.
	Blobs map[string]string `json:"blobs"`
}

// marshal returns the record as a file of three lines: a checksum of the rest, the format, and JSON.
func (r record) marshal() []byte {
	blobs, _ := json.Marshal(r.Blobs) // a map of strings cannot fail
	body := fmt.Appendf(nil, `{"name":%s,"value":%s,"blobs":%s}`, appendString(nil, r.Name), r.Value, blobs)
	rest := fmt.Appendf(nil, "plumb %d\n%s\n", format, body)
	return append([]byte(digest.Of(rest)+"\n"), rest...)
}

// readRecord reads and checks a record. The checksum covers the format, so that a newer format can be told from damage.
func (c *Cache) readRecord(name string) (record, error) {
	data, err := c.store.Get(c.ctx, name)
	if err != nil {
		return record{}, err
	}
	checksum, rest, _ := bytes.Cut(data, []byte("\n"))
	marker, body, _ := bytes.Cut(rest, []byte("\n"))
	digits, marked := bytes.CutPrefix(marker, []byte("plumb "))
	version, err := strconv.Atoi(string(digits))
	intact := marked && err == nil && version > 0 && string(checksum) == digest.Of(rest)
	if intact && version > format {
		return record{}, fmt.Errorf("%s is in cache format %d, and this plumb reads format %d; "+
			"upgrade plumb, or choose another folder with --cache", c.store.Locate(name), version, format)
	}
	var r record
	if !intact || json.Unmarshal(body, &r) != nil {
		return record{}, fmt.Errorf("%s is %w", c.store.Locate(name), errDamaged)
	}
	return r, nil
}

func (c *Cache) write(name string, data []byte) error {
	return wrapWriteError(c.store.Put(c.ctx, name, data))
}

func wrapWriteError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write to the cache: %w; "+
		"make room or allow writing there, or choose another folder with --cache", err)
}

// writeBlob stores data under its digest, and returns the digest.
func (c *Cache) writeBlob(data []byte) (string, error) {
	sum := digest.Of(data)
	name := path.Join(blobs, sum)
	_ = c.store.Touch(c.ctx, name) // if the blob is there already, a trim that is under way then spares it
	return sum, c.write(name, data)
}

var digestPattern = regexp.MustCompile(`^[0-9a-f]{64}$`)

// readBlob returns the bytes that have a digest, after checking them.
func (c *Cache) readBlob(sum string) ([]byte, error) {
	if !digestPattern.MatchString(sum) {
		return nil, fmt.Errorf("%w the name of a blob", errShape)
	}
	name := path.Join(blobs, sum)
	data, err := c.store.Get(c.ctx, name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s is missing, so its entry is %w", c.store.Locate(name), errDamaged)
	case err == nil && digest.Of(data) != sum:
		return nil, fmt.Errorf("%s is %w", c.store.Locate(name), errDamaged)
	}
	return data, err
}
