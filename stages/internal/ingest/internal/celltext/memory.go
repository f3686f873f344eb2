package celltext

import (
	"strings"
	"unsafe"
)

// View returns the bytes in a buffer as a string, without copying them. The string, and any cell
// that is cut from it, must be dropped or cloned before the buffer is written to again.
func View(buffer []byte) string { return unsafe.String(unsafe.SliceData(buffer), len(buffer)) }

// An Arena makes many short strings with few allocations. The zero value is ready to use.
type Arena struct {
	page strings.Builder
}

const maxPageBytes = 1 << 16

// Join returns a new string of the pieces, which stays valid.
func (a *Arena) Join(pieces ...string) string {
	size := 0
	for _, piece := range pieces {
		size += len(piece)
	}
	if size > a.page.Cap()-a.page.Len() {
		pageBytes := max(size, min(2*a.page.Cap(), maxPageBytes))
		a.page.Reset()
		a.page.Grow(pageBytes)
	}
	start := a.page.Len()
	for _, piece := range pieces {
		a.page.WriteString(piece)
	}
	return a.page.String()[start:]
}
