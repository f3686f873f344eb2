// Package cache keeps Go values in a store: results by the key of their recipe, and chunks of unfinished work.
//
// It distrusts what it reads: every file is checked against a checksum, and a
// damaged one is a miss. Data is written before the record that points to it,
// and every write is atomic, so there is nothing to lock or to clean up.
package cache

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/locked"
	"github.com/plumbsim/plumb/pipeline/internal/store"
	"github.com/plumbsim/plumb/results"
)

// The folders of a cache. docs/formats.md describes them.
const (
	Entries = "entries" // results, by key
	History = "last"    // how each stage last fared
	Chunks  = "shelves" // replications and repeats, in a folder for each series of them
	Jobs    = "jobs"    // what is out on a cluster
	blobs   = "blobs"   // tables, long arrays and artifacts, by their digest
)

// A Cache is one run's view of a store. It is safe for concurrent use.
type Cache struct {
	// ctx does not end when the run is interrupted, so that work which is finished by then is still stored.
	ctx   context.Context
	store store.Store
	log   zerolog.Logger
	types map[string]reflect.Type // that may stand in an interface, by name

	// parent is set in a scratch cache.
	parent *Cache

	// Results never change, so their large parts are hashed and read only once.
	digests locked.Map // *results.Table or sliceID -> digest
	arrays  locked.Map // digest -> []float64
	parquet locked.Map // the digest of a table's file -> its bytes
	unread  locked.Map // *results.Table -> func() error, which reads its rows
}

// New returns the cache in a store. types names the concrete types that stored values may hold in interfaces.
func New(ctx context.Context, s store.Store, types map[string]reflect.Type, log zerolog.Logger) *Cache {
	return &Cache{ctx: context.WithoutCancel(ctx), store: s, log: log, types: types}
}

// Scratch returns a view of the cache for one use of a value that may change, or that should not stay in memory,
// such as a chunk or its key. It knows the digests that c knows, and what it learns goes with it.
func (c *Cache) Scratch() *Cache {
	return &Cache{ctx: c.ctx, store: c.store, log: c.log, types: c.types, parent: c}
}

// Files gives each of a stored value's tables as Parquet. It holds them in
// memory, so that nothing which happens to the cache can take them from a run.
type Files func(*results.Table) []byte

// Digest returns a hash of a value's content.
func (c *Cache) Digest(value any) (string, error) {
	e, err := c.encode(value, forKey)
	defer e.release()
	return digest.Of(e.json), err
}

// Put stores value under name, a path with slashes.
func (c *Cache) Put(name string, value any) (Files, error) {
	parquet, err := c.encodeTables(value)
	if err != nil {
		return nil, err
	}
	e, err := c.encode(value, forStorage)
	defer e.release()
	if err != nil {
		return nil, err
	}
	for id, table := range e.tables {
		e.blobs[id] = parquet[table]
	}
	for id, array := range e.arrays {
		e.blobs[id] = arrayBytes(array)
	}
	files := map[string]string{}
	for id, data := range e.blobs {
		if files[id], err = c.writeBlob(data); err != nil {
			return nil, err
		}
	}
	return c.files(maps.Clone(e.blobs)), c.write(name, marshalRecord(name, e.json, files))
}

// longTable is the number of rows from which a table's digest is worth a goroutine.
const longTable = 10_000

// encodeTables returns the Parquet file of each table in value. It works out the digests of long tables meanwhile,
// since a digest cannot be divided among threads.
func (c *Cache) encodeTables(value any) (map[*results.Table][]byte, error) {
	e, err := c.encode(value, forTables)
	defer e.release()
	if err != nil {
		return nil, err
	}
	var hashing sync.WaitGroup
	defer hashing.Wait()
	files := map[*results.Table][]byte{}
	for _, table := range e.everyTable {
		if files[table] != nil {
			continue
		}
		if table.Len() >= longTable {
			hashing.Go(func() { c.digestOf(table, table.Digest) })
		}
		if files[table], err = table.Parquet(); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// Holds reports whether value, which has no part that needs a blob, is what is stored under name.
func (c *Cache) Holds(name string, value any) bool {
	e, err := c.encode(value, forStorage)
	defer e.release()
	if err != nil {
		return false
	}
	stored, err := c.store.Get(c.ctx, name)
	return err == nil && bytes.Equal(stored, marshalRecord(name, e.json, nil))
}

// Get reads what is stored under name into what dst points to. It returns nil
// and no error if nothing usable is there. The tables in dst stay empty until
// [Cache.Load] is called.
func (c *Cache) Get(name string, dst any) (Files, error) {
	tables, err := c.read(name, dst)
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

// Peek is [Cache.Get] for a record that an older version of a type may have written.
// It logs no damage, and returns an error for any record that it cannot read into dst.
func (c *Cache) Peek(name string, dst any) (Files, error) {
	tables, err := c.read(name, dst)
	if err != nil {
		return nil, err
	}
	return c.files(tables), nil
}

// Skim returns the string at a path of members in a record of any type, or "" if there is none.
// It also returns the digests of the files of the record's blobs.
func (c *Cache) Skim(name string, members ...string) (text string, blobs []string, err error) {
	r, err := c.readRecord(name)
	value := r.Value
	for _, name := range members {
		outer, _ := value.(object)
		value, _ = outer.find(name)
	}
	text, _ = value.(string)
	return text, slices.Collect(maps.Values(r.Blobs)), err
}

// read decodes a record into dst, and returns the Parquet files of its tables, by the tables' digests.
func (c *Cache) read(name string, dst any) (map[string][]byte, error) {
	r, err := c.readRecord(name)
	if err != nil {
		return nil, err
	}
	if r.Name != name {
		return nil, c.damaged(name, fmt.Errorf("it was written as %q", r.Name))
	}
	tables, err := c.decode(r, dst)
	if errors.Is(err, errShape) {
		return nil, c.damaged(name, err)
	}
	return tables, err
}

// Reject reports a record as damaged, for a cause that only its user can see.
func (c *Cache) Reject(name string, cause error) { c.warn(c.damaged(name, cause)) }

func (c *Cache) damaged(name string, cause error) error {
	return fmt.Errorf("%s is %w: %w", c.store.Locate(name), errDamaged, cause)
}

func (c *Cache) warn(damage error) { c.log.Warn().Msgf("%v; it will be computed again", damage) }

func (c *Cache) files(tables map[string][]byte) Files {
	return func(t *results.Table) []byte { return tables[c.digestOf(t, t.Digest)] }
}

// Remove removes a record, if it is there.
func (c *Cache) Remove(name string) error { return wrapWriteError(c.store.Delete(c.ctx, name)) }

// List returns the records in a folder of the cache, by their names within the folder.
func (c *Cache) List(folder string) []string {
	files, _ := c.store.List(c.ctx, folder) // what cannot be listed cannot be reused
	var names []string
	for _, file := range files {
		if !strings.HasPrefix(path.Base(file.Name), ".") {
			names = append(names, strings.TrimPrefix(file.Name, folder+"/"))
		}
	}
	return names
}

// Load reads the rows of every table in value that came from [Cache.Get].
func (c *Cache) Load(value any) error {
	e, err := c.encode(value, forTables)
	defer e.release()
	if err != nil {
		return err
	}
	for _, table := range e.everyTable {
		readRows, ok := c.unread.Load(table)
		if !ok {
			continue
		}
		if err := readRows.(func() error)(); err != nil {
			return err
		}
	}
	return nil
}

// digestOf returns the digest of a table or a slice, and computes it only the first time.
func (c *Cache) digestOf(identity any, compute func() string) string {
	sum, ok := c.digests.Load(identity)
	if !ok && c.parent != nil {
		sum, ok = c.parent.digests.Load(identity)
	}
	if !ok {
		sum = compute()
		c.digests.LoadOrStore(identity, sum)
	}
	return sum.(string)
}
