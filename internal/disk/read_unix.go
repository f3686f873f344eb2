//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"syscall"
)

// read returns up to so many bytes of a file. An [os.File] would cost more than a small file's bytes do.
func read(path string, most int) ([]byte, error) {
	// Without O_NONBLOCK, a pipe in the file's place would hang the run.
	file, err := again(func() (int, error) {
		return syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC|syscall.O_NONBLOCK, 0)
	})
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer func() { _ = syscall.Close(file) }() // nothing was written
	var info syscall.Stat_t
	_, err = again(func() (int, error) { return 0, syscall.Fstat(file, &info) })
	data, have := make([]byte, min(info.Size, int64(most))), 0
	for n := 1; err == nil && n > 0 && have < len(data); have += n {
		n, err = again(func() (int, error) { return syscall.Read(file, data[have:]) })
	}
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return data[:have], nil
}

// again repeats a system call that a signal has interrupted.
func again(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); !errors.Is(err, syscall.EINTR) {
			return n, err
		}
	}
}
