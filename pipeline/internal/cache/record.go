package cache

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/pipeline/internal/digest"
)

// format is the version of everything in the cache. docs/formats.md describes it.
const format = 1

// errDamaged marks a file that is not as it was written. It counts as a miss.
var errDamaged = errors.New("damaged")

// A record is a stored value.
type record struct {
	// Name is the record's name in the store, so that it cannot pass for another.
	Name string
	// Value is a tree as [parseJSON] returns it.
	Value any
	// Blobs maps the digest of each table, long array or artifact in Value to the digest of its file.
	Blobs map[string]string
}

// marshalRecord returns a file of three lines: a checksum of the rest, the format, and JSON.
func marshalRecord(name string, value []byte, blobs map[string]string) []byte {
	const checksumLine = 2*sha256.Size + 1
	data := make([]byte, checksumLine, 256+len(value)+2*checksumLine*len(blobs))
	data = fmt.Appendf(data, "plumb %d\n", format)
	data = appendString(append(data, `{"name":`...), name)
	data = append(append(data, `,"value":`...), value...)
	data = append(data, `,"blobs":{`...)
	for i, id := range slices.Sorted(maps.Keys(blobs)) {
		if i > 0 {
			data = append(data, ',')
		}
		data = append(appendString(data, id), ':')
		data = appendString(data, blobs[id])
	}
	data = append(data, "}}\n"...)
	copy(data, digest.Of(data[checksumLine:])+"\n")
	return data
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
	if !intact || !r.parse(body) {
		return record{}, fmt.Errorf("%s is %w", c.store.Locate(name), errDamaged)
	}
	return r, nil
}

// parse sets the record from the last line of its file, and reports whether that is a record.
func (r *record) parse(body []byte) bool {
	tree, _ := parseJSON(string(body))
	members, isObject := tree.(object)
	name, _ := members.find("name")
	var hasName bool
	r.Name, hasName = name.(string)
	r.Value, _ = members.find("value")
	list, _ := members.find("blobs")
	blobs, isList := list.(object)
	r.Blobs = make(map[string]string, len(blobs))
	for _, blob := range blobs {
		file, isText := blob.value.(string)
		if !isText {
			return false
		}
		r.Blobs[blob.name] = file
	}
	return isObject && hasName && (isList || list == nil)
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

func isDigest(text string) bool {
	return len(text) == 2*sha256.Size && strings.TrimLeft(text, "0123456789abcdef") == ""
}

// readBlob returns the bytes that have a digest, after checking them.
func (c *Cache) readBlob(sum string) ([]byte, error) {
	if !isDigest(sum) {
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
