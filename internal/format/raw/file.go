package raw

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// OpenFile opens a file for describe. The file stays open until the array is closed, unless describe fails.
func OpenFile(path string, describe func(file io.ReaderAt, size int64) (*cube.Array, error)) (*cube.Array, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Unreadable(err)
	}
	closeFile := func() { _ = file.Close() } // only read
	info, err := file.Stat()
	if err != nil {
		closeFile()
		return nil, Unreadable(err)
	}
	a, err := describe(file, info.Size())
	if err != nil {
		closeFile()
		return nil, err
	}
	a.Close = closeFile
	return a, nil
}

// ReadHead returns up to n bytes from the start of a file.
func ReadHead(path string, n int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Unreadable(err)
	}
	defer func() { _ = file.Close() }() // only read
	head, err := io.ReadAll(io.LimitReader(file, n))
	if err != nil {
		return nil, Unreadable(err)
	}
	return head, nil
}

// Unreadable returns the cause of an *fs.PathError, without the path and with a remedy.
func Unreadable(err error) error {
	return fmt.Errorf("%w: check the path and its permissions", errors.Unwrap(err))
}
