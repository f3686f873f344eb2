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

	"github.com/plumbsim/plumb/internal/disk"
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

// Remove removes a record, if it is there.
func (c *Cache) Remove(name string) error { return remove(c.path(name)) }

func remove(path string) error {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return unwritable(err)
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
	// grace is how long it stays after its last use, whatever the limits.
	grace time.Duration
}

// A blob or a temporary file that nothing points to may be part of a write, and a job may be queued, until it is this old.
const writeTime, queueTime = time.Hour, 14 * 24 * time.Hour

// ownPath matches the files that plumb makes in a cache, but for temporary ones. Nothing else is removed.
var ownPath = regexp.MustCompile(strings.ReplaceAll(
	`^((blobs|entries|last)/HASH|shelves/HASH/(\d+\+\d+|\.for-HASH)|jobs/[0-9a-f]{24}-[a-z2-7]{10}/[^/]+)$`, "HASH", "[0-9a-f]{64}"))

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
		t.Left += it.size()
		if it.kept {
			t.InUse += it.size()
		}
	}

	drop := func(it *item) {
		t.Files, t.Removed, t.Left = t.Files+len(it.files), t.Removed+it.size(), t.Left-it.size()
		if !limits.DryRun && err == nil {
			err = it.remove()
		}
	}
	for _, b := range folders[blobs] {
		if holders[filepath.Base(b.path)] == 0 && start.Sub(b.used) > writeTime && b.untouched() {
			drop(b)
		}
	}
	slices.SortStableFunc(items, func(a, b *item) int { return a.used.Compare(b.used) })
	for _, it := range items {
		age := max(0, start.Sub(it.used)) // another machine's clock may be ahead
		due := limits.Age != nil && age >= *limits.Age || limits.Size != nil && t.Left > *limits.Size
		if it.kept || !due && !disk.IsTemporary(filepath.Base(it.path)) || age < it.grace || ctx.Err() != nil {
			continue
		}
		drop(it)
		for _, hash := range it.blobs {
			holders[hash]--
			if holders[hash] == 0 && blob[hash].untouched() {
				drop(blob[hash])
			}
		}
	}
	return t, errors.Join(err, ctx.Err())
}

// survey lists the items in a folder. A temporary file is one by itself.
func (c *Cache) survey(ctx context.Context, folder string, keep map[string]bool) (items []*item, err error) {
	byPath := map[string]*item{}
	visit := func(name string, d fs.DirEntry) error {
		path, grace := c.path(name), writeTime
		if !disk.IsTemporary(d.Name()) {
			if !ownPath.MatchString(name) {
				return nil
			}
			path, grace = c.path(strings.Split(name, "/")[:2]...), 0
			if folder == Jobs {
				grace = queueTime
			}
		}
		info, err := d.Info()
		if err != nil {
			return err
		}
		it := byPath[path]
		if it == nil {
			it = &item{path: path, files: map[string]int64{}, grace: grace}
			byPath[path], items = it, append(items, it)
		}
		it.kept = it.kept || folder != blobs && keep[strings.TrimPrefix(d.Name(), claimPrefix)]
		return it.add(c.path(name), info, folder != blobs && (folder != Jobs || d.Name() == "order"))
	}
	err = fs.WalkDir(os.DirFS(c.dir), folder, func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			err = visit(name, d)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // which means that another run has moved it
			return fmt.Errorf("cannot read the cache %s: %w", c.dir, err)
		}
		return ctx.Err()
	})
	return items, err
}

func (it *item) add(path string, info fs.FileInfo, isRecord bool) error {
	it.files[path] = info.Size()
	if info.ModTime().After(it.used) {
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
		if err := remove(path); err != nil {
			return err
		}
	}
	if _, isFile := it.files[it.path]; !isFile {
		_ = os.Remove(it.path) // a folder stays if anything else is in it
	}
	return nil
}
