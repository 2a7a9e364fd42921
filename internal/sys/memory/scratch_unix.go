//go:build linux || darwin

package memory

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

// mapScratch maps a new file of zeros. The file is unlinked at once, so even a crash leaves nothing behind.
func mapScratch(folder string, bytes int) ([]byte, error) {
	var disk unix.Statfs_t
	if err := unix.Statfs(folder, &disk); err != nil {
		return nil, err
	}
	if free := float64(disk.Bavail) * float64(disk.Bsize); float64(bytes) > free {
		return nil, fmt.Errorf("only %s are free", human.Bytes(free))
	}
	file, err := os.CreateTemp(folder, ".smmgpu-scratch-")
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }() // the mapping keeps it open
	if err := os.Remove(file.Name()); err != nil {
		return nil, err
	}
	if err := reserve(file, bytes); err != nil {
		return nil, cmp.Or(errors.Unwrap(err), err)
	}
	block, err := unix.Mmap(int(file.Fd()), 0, bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err == nil {
		_ = unix.Madvise(block, unix.MADV_SEQUENTIAL) // only advice
	}
	return block, err
}

// writeZeros claims the space of a file now. If the disk filled later, a write to the mapping would crash.
func writeZeros(file *os.File, bytes int) (err error) {
	for zeros := make([]byte, 1<<20); bytes > 0 && err == nil; bytes -= len(zeros) {
		_, err = file.Write(zeros[:min(bytes, len(zeros))])
	}
	return err
}

// Neither can fail for a whole mapping.
func unmap(block []byte)     { _ = unix.Munmap(block) }
func dropPages(block []byte) { _ = unix.Madvise(block, unix.MADV_DONTNEED) }
