package raw

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// CheckBuffer returns an error if a buffer whose size comes from a file does not fit in memory.
// Small ones are not checked, since a check costs system calls.
func CheckBuffer(budget *memory.Budget, bytes int) error {
	if bytes <= 1<<20 {
		return nil
	}
	if err := budget.Check(float64(bytes)); err != nil {
		return fmt.Errorf("%w: allow more memory, or save the data in smaller blocks", err)
	}
	return nil
}

// Resize returns a buffer of length n, with undefined contents. It reuses buffer if that is large enough.
func Resize[T any](budget *memory.Budget, buffer []T, n int) ([]T, error) {
	if n > cap(buffer) {
		if err := CheckBuffer(budget, n*int(unsafe.Sizeof(buffer[0]))); err != nil {
			return nil, err
		}
	}
	return slices.Grow(buffer[:0], n)[:n], nil
}
