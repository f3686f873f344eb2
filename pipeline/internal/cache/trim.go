package cache

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/store"
)

// Limits say what to remove from a cache, of all that is not in use.
type Limits struct {
	// Age, if not nil, removes what has not been used for that long.
	Age *time.Duration
	// Size, if not nil, removes the least recently used until the cache has no more bytes than that.
	Size *int64
	// DryRun only counts.
	DryRun bool
}

// Trimmed counts what was removed from a cache, and what is left.
type Trimmed struct {
	Files   int   `json:"removed_files"`
	Removed int64 `json:"removed_bytes"`
	Left    int64 `json:"left_bytes"`
	// InUse is the part of what is left that the experiment uses.
	InUse int64 `json:"used_bytes"`
}

// TaskSpecName is the name of the one record in a job's folder.
const TaskSpecName = "order"

const (
	// writeTime is how long a temporary file, or a blob that no record points to, may still be part of a write.
	writeTime = time.Hour
	// queueTime is how long a job may wait on a cluster.
	queueTime = 14 * 24 * time.Hour
)

// An item is files that stay or go together: a blob, a record, a folder of chunks or a job's folder.
type item struct {
	name  string
	files []string
	size  int64
	used  time.Time
	inUse bool
	// grace is how long the item stays after its last use, whatever the limits.
	grace time.Duration
	// blobs has the digests of the blobs that the item's records point to.
	blobs []string
	// pointers is the number of times that records point to the item, if it is a blob.
	pointers int
}

// A trim is one call of [Cache.Trim].
type trim struct {
	Trimmed
	cache  *Cache
	limits Limits
	start  time.Time
	blobs  map[string]*item // by digest
	others []*item
}

// Trim removes items that are past the limits. It spares those whose name or claim is in keep.
func (c *Cache) Trim(ctx context.Context, keep map[string]bool, limits Limits) (Trimmed, error) {
	t := &trim{cache: c, limits: limits, start: time.Now(), blobs: map[string]*item{}}
	if err := t.survey(ctx, keep); err != nil {
		return Trimmed{}, err
	}
	for _, blob := range t.blobs {
		if t.start.Sub(blob.used) <= writeTime {
			continue
		}
		if err := t.removeIfUnneeded(blob); err != nil {
			return t.Trimmed, err
		}
	}
	slices.SortStableFunc(t.others, func(a, b *item) int { return a.used.Compare(b.used) })
	for _, it := range t.others {
		if ctx.Err() != nil || !t.isDue(it) {
			continue
		}
		if err := t.remove(it); err != nil {
			return t.Trimmed, err
		}
	}
	return t.Trimmed, ctx.Err()
}

// survey lists all items, and counts their bytes.
func (t *trim) survey(ctx context.Context, keep map[string]bool) error {
	// The blobs come first. They are written first, so any record for one is then seen too.
	for _, folder := range []string{blobs, Entries, History, Chunks, Jobs} {
		items, err := t.cache.listItems(ctx, folder, keep)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("cannot read the cache %s: %w", t.cache.store.Locate(""), err)
		}
		for _, it := range items {
			t.add(folder, it)
		}
	}
	for _, it := range slices.Concat(t.others, slices.Collect(maps.Values(t.blobs))) {
		t.Left += it.size
		if it.inUse {
			t.InUse += it.size
		}
	}
	return nil
}

func (t *trim) add(folder string, it *item) {
	if folder == blobs {
		t.blobs[path.Base(it.name)] = it
		return
	}
	t.others = append(t.others, it)
	it.blobs = slices.DeleteFunc(it.blobs, func(digest string) bool { return t.blobs[digest] == nil })
	for _, digest := range it.blobs {
		blob := t.blobs[digest]
		blob.pointers++
		blob.inUse = blob.inUse || it.inUse
	}
}

func (t *trim) isDue(it *item) bool {
	age := max(0, t.start.Sub(it.used)) // another machine's clock may be ahead
	if it.inUse || age < it.grace {
		return false
	}
	tooOld := t.limits.Age != nil && age >= *t.limits.Age
	tooLarge := t.limits.Size != nil && t.Left > *t.limits.Size
	return tooOld || tooLarge || disk.IsTemporary(path.Base(it.name))
}

// remove removes an item, and the blobs that nothing else points to.
func (t *trim) remove(it *item) error {
	t.Files += len(it.files)
	t.Removed += it.size
	t.Left -= it.size
	for _, name := range it.files {
		if t.limits.DryRun {
			break
		}
		if err := t.cache.Remove(name); err != nil {
			return err
		}
	}
	for _, digest := range it.blobs {
		t.blobs[digest].pointers--
		if err := t.removeIfUnneeded(t.blobs[digest]); err != nil {
			return err
		}
	}
	return nil
}

// removeIfUnneeded removes a blob, unless a record points to it or a run has written it again since the survey.
func (t *trim) removeIfUnneeded(blob *item) error {
	if blob.pointers > 0 {
		return nil
	}
	info, err := t.cache.store.Stat(t.cache.ctx, blob.name)
	if unchanged := err == nil && info.Used.Equal(blob.used); unchanged {
		return t.remove(blob)
	}
	return nil
}

// ownName matches the files that plumb makes in a cache, except temporary ones. Nothing else is removed.
var ownName = regexp.MustCompile(strings.ReplaceAll(
	`^((blobs|entries|last)/DIGEST|shelves/DIGEST/(\d+\+\d+|\.for-DIGEST)|jobs/[0-9a-f]{24}-[a-z2-7]{10}/[^/]+)$`,
	"DIGEST", "[0-9a-f]{64}"))

// listItems returns the items in one of the cache's folders.
func (c *Cache) listItems(ctx context.Context, folder string, keep map[string]bool) ([]*item, error) {
	files, err := c.store.List(ctx, folder)
	if err != nil {
		return nil, err
	}
	var items []*item
	byName := map[string]*item{}
	for _, file := range files {
		name, grace, ok := itemOf(folder, file.Name)
		if !ok || ctx.Err() != nil {
			continue
		}
		if byName[name] == nil {
			byName[name] = &item{name: name, grace: grace}
			items = append(items, byName[name])
		}
		if err := c.addFile(byName[name], folder, file, keep); err != nil {
			return nil, err
		}
	}
	return items, nil
}

// itemOf names the item that a file belongs to, and reports whether the file is plumb's.
// A temporary file is an item by itself.
func itemOf(folder, file string) (name string, grace time.Duration, ok bool) {
	if disk.IsTemporary(path.Base(file)) {
		return file, writeTime, true
	}
	if !ownName.MatchString(file) {
		return "", 0, false
	}
	if folder == Jobs {
		grace = queueTime
	}
	return path.Join(strings.Split(file, "/")[:2]...), grace, true
}

func (c *Cache) addFile(it *item, folder string, file store.Info, keep map[string]bool) error {
	it.files = append(it.files, file.Name)
	it.size += file.Size
	if file.Used.After(it.used) {
		it.used = file.Used
	}
	if folder == blobs {
		return nil
	}
	base := path.Base(file.Name)
	it.inUse = it.inUse || keep[strings.TrimPrefix(base, claimPrefix)]
	if strings.HasPrefix(base, ".") || folder == Jobs && base != TaskSpecName {
		return nil
	}
	r, err := c.readRecord(file.Name)
	// A newer format is an error, since nobody can tell which blobs the record needs.
	if err != nil && !errors.Is(err, errDamaged) && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	it.blobs = slices.AppendSeq(it.blobs, maps.Values(r.Blobs))
	return nil
}
