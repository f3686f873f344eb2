package cache

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/pipeline/internal/disk"
)

// claimPrefix begins the name of an empty file on a shelf. The key of a stage that uses the shelf follows.
const claimPrefix = ".for-"

// Claim notes that a stage uses a shelf, and that it did so now.
func (c *Cache) Claim(shelf, key string) {
	// Without the note, the shelf is only trimmed sooner.
	if path := c.path(shelf, claimPrefix+key); disk.Write(path, nil) == nil {
		c.Touch(filepath.Join(shelf, claimPrefix+key))
	}
}

// Touch notes that a record was used, to the hour, so that most runs write nothing.
func (c *Cache) Touch(name string) {
	if info, err := os.Stat(c.path(name)); err == nil && time.Since(info.ModTime()) > time.Hour {
		c.touch(name)
	}
}

func (c *Cache) touch(name string) {
	_ = os.Chtimes(c.path(name), time.Time{}, time.Now()) // without it, the file is only trimmed sooner
}

// Remove empties a folder of the cache.
func (c *Cache) Remove(folder string) error {
	for _, name := range c.List(folder) {
		if err := os.Remove(c.path(folder, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return unwritable(err)
		}
	}
	return nil
}

// Limits are those of pipeline.Trim.
type Limits struct {
	Age    *time.Duration
	Size   *int64
	DryRun bool
}

// Tally is pipeline.Trimmed.
type Tally struct {
	Files                int
	Removed, Left, InUse int64
}

// An item is files that stay or go together: a record, a shelf or a job's folder.
type item struct {
	path  string
	files map[string]int64 // their sizes, by path
	blobs []string
	used  time.Time
	kept  bool
}

// A blob or a temporary file that nothing points to may be part of a write, and a job may be queued, until it is this old.
const writeTime, queueTime = time.Hour, 14 * 24 * time.Hour

// ownName matches the names that plumb gives in the cache's folders. Nothing else is removed.
var ownName = regexp.MustCompile(`^([0-9a-f]{64}|[0-9a-f]{24}-[a-z2-7]{10}|` + regexp.QuoteMeta(disk.Temporary) + `.*)$`)

// Trim removes items past the limits, but none whose name or claim is in keep.
func (c *Cache) Trim(ctx context.Context, keep map[string]bool, limits Limits) (t Tally, err error) {
	start, folders := time.Now(), map[string][]*item{}
	for _, folder := range []string{blobs, Entries, Last, Shelves, Jobs} { // blobs first, so that a record for each is seen
		if folders[folder], err = c.survey(ctx, folder, keep); err != nil {
			return t, err
		}
	}
	items := slices.Concat(folders[Entries], folders[Last], folders[Shelves], folders[Jobs])
	blob, holders := map[string]*item{}, map[string]int{}
	for _, b := range folders[blobs] {
		blob[filepath.Base(b.path)] = b
	}
	for _, it := range items {
		it.blobs = slices.DeleteFunc(it.blobs, func(hash string) bool { return blob[hash] == nil })
		for _, hash := range it.blobs {
			holders[hash], blob[hash].kept = holders[hash]+1, blob[hash].kept || it.kept
		}
	}
	for _, it := range slices.Concat(items, folders[blobs]) {
		if t.Left += it.size(); it.kept {
			t.InUse += it.size()
		}
	}

	remove := func(it *item) {
		t.Files, t.Removed, t.Left = t.Files+len(it.files), t.Removed+it.size(), t.Left-it.size()
		if !limits.DryRun && err == nil {
			err = it.remove()
		}
	}
	for _, b := range folders[blobs] {
		if holders[filepath.Base(b.path)] == 0 && start.Sub(b.used) > writeTime {
			remove(b)
		}
	}
	slices.SortStableFunc(items, func(a, b *item) int { return a.used.Compare(b.used) })
	for _, it := range items {
		age := start.Sub(it.used)
		due := limits.Age != nil && age >= *limits.Age || limits.Size != nil && t.Left > *limits.Size
		if strings.HasPrefix(filepath.Base(it.path), disk.Temporary) {
			due = age > writeTime
		}
		if it.kept || !due || filepath.Dir(it.path) == c.path(Jobs) && age < queueTime || ctx.Err() != nil {
			continue
		}
		remove(it)
		for _, hash := range it.blobs {
			if holders[hash]--; holders[hash] == 0 && blob[hash].untouched() {
				remove(blob[hash])
			}
		}
	}
	return t, errors.Join(err, ctx.Err())
}

// survey lists the items in a folder.
func (c *Cache) survey(ctx context.Context, folder string, keep map[string]bool) (items []*item, err error) {
	entries, err := os.ReadDir(c.path(folder))
	for _, entry := range entries {
		if !ownName.MatchString(entry.Name()) || err != nil {
			continue
		}
		it := &item{path: c.path(folder, entry.Name()), files: map[string]int64{}}
		items = append(items, it)
		err = filepath.WalkDir(it.path, func(path string, d fs.DirEntry, err error) error {
			var info fs.FileInfo
			if err == nil {
				info, err = d.Info()
			}
			if err == nil && !d.IsDir() {
				it.kept = it.kept || folder != blobs && keep[strings.TrimPrefix(d.Name(), claimPrefix)]
				err = it.add(path, info, folder != blobs && (folder != Jobs || d.Name() == "order"))
			}
			if errors.Is(err, fs.ErrNotExist) { // another run has moved it
				err = nil
			}
			return errors.Join(err, ctx.Err())
		})
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot read the cache: %w", err)
	}
	return items, nil
}

func (it *item) add(path string, info fs.FileInfo, isRecord bool) error {
	if it.files[path] = info.Size(); info.ModTime().After(it.used) {
		it.used = info.ModTime()
	}
	var r record
	if !isRecord || strings.HasPrefix(info.Name(), ".") {
		return nil
	}
	// A newer format is an error, since nobody can tell which blobs it needs.
	if err := unseal(path, &r); err != nil && !errors.Is(err, errDamaged) {
		return err
	}
	it.blobs = slices.AppendSeq(it.blobs, maps.Values(r.Blobs))
	return nil
}

func (it *item) size() (sum int64) {
	for _, size := range it.files {
		sum += size
	}
	return sum
}

// untouched reports whether no run has written a blob again since it was surveyed.
func (it *item) untouched() bool {
	info, err := os.Stat(it.path)
	return err == nil && info.ModTime().Equal(it.used)
}

func (it *item) remove() error {
	for path := range it.files {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return unwritable(err)
		}
	}
	_ = os.Remove(it.path) // a folder stays if a run has just put something in it
	return nil
}
