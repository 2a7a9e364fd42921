// Package formattest helps to test readers.
package formattest

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// Save writes a temporary file with no extension, and returns its path.
func Save(t testing.TB, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// SmallBudget returns a context in which 1 MiB of memory is available.
func SmallBudget(t testing.TB) context.Context {
	budget := memory.NewBudget(memory.Settings{Bytes: 8 << 20, Scratch: t.TempDir()})
	t.Cleanup(budget.Close)
	return memory.WithBudget(t.Context(), budget)
}

// Values reads an array of 1 to 3 axes in C order. It fails unless the boxes cover the array exactly once.
func Values(t testing.TB, a *cube.Array) []float64 {
	t.Helper()
	values, err := Read(t, a)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

// Read is Values, but returns the reader's error.
func Read(t testing.TB, a *cube.Array) ([]float64, error) {
	t.Helper()
	dims := append(slices.Clone(a.Dims), 1, 1)
	values, seen := make([]float64, dims[0]*dims[1]*dims[2]), make([]int, dims[0]*dims[1]*dims[2])
	var mu sync.Mutex
	err := a.Read(context.Background(), func(box cube.Box) error {
		mu.Lock()
		defer mu.Unlock()
		for axis, start := range box.Start {
			if start < 0 || start+box.Size[axis] > dims[axis] {
				panic(fmt.Sprintf("a box of %v at %v leaves an array of %v", box.Size, box.Start, a.Dims))
			}
		}
		for n := range box.Size[0] * box.Size[1] * box.Size[2] {
			i, j, k := n/box.Size[2]/box.Size[1], n/box.Size[2]%box.Size[1], n%box.Size[2]
			at := ((box.Start[0]+i)*dims[1]+box.Start[1]+j)*dims[2] + box.Start[2] + k
			values[at] = box.Values[i*box.Strides[0]+j*box.Strides[1]+k*box.Strides[2]]
			seen[at]++
		}
		return nil
	})
	if at := slices.IndexFunc(seen, func(n int) bool { return n != 1 }); err == nil && at >= 0 {
		t.Fatalf("value %d was given %d times", at, seen[at])
	}
	return values, err
}

// Equal fails unless the values are the same, with NaN in the same places.
func Equal(t testing.TB, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("there are %d values, want %d", len(got), len(want))
	}
	for i, value := range want {
		if got[i] != value && (!math.IsNaN(got[i]) || !math.IsNaN(value)) {
			t.Fatalf("value %d is %v, want %v", i, got[i], value)
		}
	}
}

// Exercise is for fuzzing. It reads and closes an array that opened, unless it is large. Only a broken contract fails.
func Exercise(t testing.TB, a *cube.Array) {
	t.Helper()
	if a.Close != nil {
		defer a.Close()
	}
	size := 1.0
	for _, n := range a.Dims {
		size *= float64(n)
	}
	if len(a.Dims) >= 1 && len(a.Dims) <= 3 && size >= 1 && size <= 1<<18 {
		_, _ = Read(t, a) // an error is a fine outcome
	}
}
