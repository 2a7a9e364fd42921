//go:build unix

package kernel

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// guarded copies values next to a page that faults when it is read or written.
func guarded[T any](t testing.TB, side guardSide, values []T) []T {
	page, size := os.Getpagesize(), len(values)*int(unsafe.Sizeof(values[0]))
	end := page + (size+page-1)/page*page
	block, err := unix.Mmap(-1, 0, end+page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(block) })
	if err := unix.Mprotect(block[page:end], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	start := page
	if side == after {
		start = end - size
	}
	placed := unsafe.Slice((*T)(unsafe.Pointer(&block[start])), len(values))
	copy(placed, values)
	return placed
}
