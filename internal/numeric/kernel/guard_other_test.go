//go:build !unix

package kernel

import (
	"slices"
	"testing"
)

// guarded only copies: guard pages need mmap.
func guarded[T any](_ testing.TB, _ guardSide, values []T) []T {
	return slices.Clip(slices.Clone(values))
}
