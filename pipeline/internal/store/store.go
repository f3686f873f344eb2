// Package store keeps bytes under names. It is all that the cache knows of where its files lie.
package store

import (
	"context"
	"time"
)

// A Store holds files. A name is a path with slashes, such as "entries/3fa2".
//
// Its methods are safe for concurrent use, also by several processes. Package storetest
// has the tests that every implementation must pass.
type Store interface {
	// Get returns a file's content. If there is no such file, the error matches fs.ErrNotExist.
	Get(ctx context.Context, name string) ([]byte, error)
	// Put creates or replaces a file. A reader sees all of the old content or all of the new.
	// If the file already has this content, its time of last use may stay as it is.
	Put(ctx context.Context, name string, data []byte) error
	// Delete removes a file. It is no error if there is none.
	Delete(ctx context.Context, name string) error
	// Stat describes a file. If there is no such file, the error matches fs.ErrNotExist.
	Stat(ctx context.Context, name string) (Info, error)
	// List describes every file in a folder or below it, in no particular order.
	// A folder that does not exist is empty.
	List(ctx context.Context, folder string) ([]Info, error)
	// Touch sets a file's time of last use to the present. If there is no such file, the error matches fs.ErrNotExist.
	Touch(ctx context.Context, name string) error
	// Locate says where a file lies, for messages.
	Locate(name string) string
}

// Info describes a file.
type Info struct {
	Name string
	Size int64
	// Used is when the file was last written or touched.
	Used time.Time
}
