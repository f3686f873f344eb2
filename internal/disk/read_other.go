//go:build !unix

package disk

import (
	"io"
	"os"
)

// read returns up to limit bytes of a file.
func read(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, int64(limit)))
}
