//go:build !unix

package disk

import (
	"io"
	"os"
)

// read returns up to so many bytes of a file.
func read(path string, most int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, int64(most)))
}
