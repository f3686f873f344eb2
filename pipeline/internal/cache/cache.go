// Package cache stores the results of stages by the key of their recipe.
//
// It distrusts what it reads: every file is checked against a checksum, and a
// damaged one is a miss. Data is written before the record that points to it,
// and every write is atomic, so there is nothing to lock or to clean up.
package cache

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/results"
)

// The folders of a cache.
const (
	Entries = "entries" // results, by key
	Last    = "last"    // how each stage last fared
	Shelves = "shelves" // what stages keep of their work
	Jobs    = "jobs"    // what is out on a cluster
	blobs   = "blobs"   // tables, long arrays and artifacts, by their hash
)

// A Cache is a folder, and what one run has read from it. It is safe for
// concurrent use.
type Cache struct {
	dir   string
	log   zerolog.Logger
	types map[string]reflect.Type // that may stand in an interface, by name

	// Results never change, so their bulky parts are hashed and read only once.
	digests sync.Map // *results.Table or span -> digest
	arrays  sync.Map // digest -> []float64
	parquet sync.Map // the hash of a table's file -> its bytes
	unread  sync.Map // *results.Table -> func() error, which fills it
}

// New returns the cache in dir. types names the concrete types that stored
// values may hold in interfaces.
func New(dir string, types map[string]reflect.Type, log zerolog.Logger) *Cache {
	return &Cache{dir: dir, log: log, types: types}
}

// A record is a stored value.
type record struct {
	// Name is its path within the cache, so that it cannot pass for another.
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
	// Blobs maps the digest of each table, long array or artifact in Value to the hash of its file.
	Blobs map[string]string `json:"blobs"`
}

// Files gives each of a stored value's tables as Parquet. It holds them in
// memory, so that nothing which happens to the cache can take them from a run.
type Files func(*results.Table) []byte

// Digest returns a hash of a value's content.
func (c *Cache) Digest(value any) (string, error) {
	e, err := c.encode(value, true)
	return Hash(e.json), err
}

// Put stores value under name, a path within the cache.
func (c *Cache) Put(name string, value any) (Files, error) {
	e, err := c.encode(value, false)
	if err != nil {
		return nil, err
	}
	r := record{filepath.ToSlash(name), e.json, map[string]string{}}
	for digest, table := range e.tables {
		if e.bytes[digest], err = table.Parquet(); err != nil {
			return nil, err
		}
	}
	for digest, array := range e.arrays {
		e.bytes[digest] = arrayBytes(array)
	}
	for digest, data := range e.bytes {
		if r.Blobs[digest], err = c.writeBlob(data); err != nil {
			return nil, err
		}
	}
	return c.files(e.bytes), c.writeRecord(c.path(name), r)
}

// Holds reports whether value, which has no part that needs a blob, is what is stored under name.
func (c *Cache) Holds(name string, value any) bool {
	e, err := c.encode(value, false)
	if err != nil {
		return false
	}
	data, err := seal(record{filepath.ToSlash(name), e.json, map[string]string{}})
	return err == nil && disk.Holds(c.path(name), data)
}

// Get reads what is stored under name into what dst points to. It returns nil
// and no error if nothing usable is there. The tables in dst stay empty until
// [Cache.Load] is called.
func (c *Cache) Get(name string, dst any) (Files, error) {
	var r record
	tables := map[string][]byte{}
	err := unseal(c.path(name), &r)
	if err == nil && r.Name != filepath.ToSlash(name) {
		err = fmt.Errorf("%s is %w: it was written as %q", c.path(name), errDamaged, r.Name)
	} else if err == nil {
		err = c.decode(r, tables, dst)
		if errors.Is(err, errShape) {
			err = fmt.Errorf("%s is %w: %w", c.path(name), errDamaged, err)
		}
	}
	switch {
	case err == nil:
		return c.files(tables), nil
	case errors.Is(err, errDamaged):
		c.warn(err)
	case !errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("cannot read the cache: %w", err)
	}
	return nil, nil
}

// Reject reports a record as damaged, for a cause that only its user can see.
func (c *Cache) Reject(name string, cause error) {
	c.warn(fmt.Errorf("%s is %w: %w", c.path(name), errDamaged, cause))
}

func (c *Cache) warn(damage error) { c.log.Warn().Msgf("%v; it will be computed again", damage) }

func (c *Cache) files(tables map[string][]byte) Files {
	return func(t *results.Table) []byte { return tables[c.digestOf(t, t.Digest)] }
}

// List returns the names of the records in a folder of the cache.
func (c *Cache) List(folder string) []string {
	entries, _ := os.ReadDir(c.path(folder)) // what cannot be listed cannot be reused
	var names []string
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names
}

// IsEmpty reports whether nothing was ever stored in a folder of the cache.
func (c *Cache) IsEmpty(folder string) bool {
	_, err := os.Stat(c.path(folder))
	return errors.Is(err, fs.ErrNotExist)
}

// Load reads the rows of every table in value that came from [Cache.Get].
func (c *Cache) Load(value any) error {
	e, err := c.encode(value, true)
	for _, table := range e.found {
		if fill, ok := c.unread.Load(table); ok && err == nil {
			err = fill.(func() error)()
		}
	}
	return err
}

func (c *Cache) digestOf(key any, compute func() string) string {
	digest, ok := c.digests.Load(key)
	if !ok {
		digest = compute()
		c.digests.Store(key, digest)
	}
	return digest.(string)
}
