//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"syscall"
)

// read returns up to limit bytes of a file. Setting up an [os.File] would cost more than reading a small file.
func read(path string, limit int) ([]byte, error) {
	// Without O_NONBLOCK, a pipe in the file's place would hang the run.
	file, err := retryInterrupted(func() (int, error) {
		return syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC|syscall.O_NONBLOCK, 0)
	})
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	defer func() { _ = syscall.Close(file) }() // nothing was written
	var info syscall.Stat_t
	_, err = retryInterrupted(func() (int, error) { return 0, syscall.Fstat(file, &info) })
	data := make([]byte, min(info.Size, int64(limit)))
	filled := 0
	for n := 1; err == nil && n > 0 && filled < len(data); filled += n {
		n, err = retryInterrupted(func() (int, error) { return syscall.Read(file, data[filled:]) })
	}
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return data[:filled], nil
}

// retryInterrupted repeats a system call that a signal has interrupted.
func retryInterrupted(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); !errors.Is(err, syscall.EINTR) {
			return n, err
		}
	}
}
