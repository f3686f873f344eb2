package cache

import (
	"path"
	"time"
)

// claimPrefix begins the name of an empty file among chunks. The key of a stage that uses the chunks follows.
const claimPrefix = ".for-"

// Claim notes that the stage with a key uses a folder of chunks, and that it did so now.
// If the note cannot be written, the chunks are only trimmed sooner.
func (c *Cache) Claim(folder, key string) {
	name := path.Join(folder, claimPrefix+key)
	if c.store.Put(c.ctx, name, nil) == nil {
		c.Touch(name)
	}
}

// Touch notes that a record was used. It does so to the hour, so that most runs write nothing.
// If the note cannot be written, the record is only trimmed sooner.
func (c *Cache) Touch(name string) {
	if info, err := c.store.Stat(c.ctx, name); err == nil && time.Since(info.Used) > time.Hour {
		_ = c.store.Touch(c.ctx, name)
	}
}
