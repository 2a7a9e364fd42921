package cpu

import (
	"context"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/backend/backendtest"
	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

var fastest = backendtest.Open{Float64: New, Float32: NewFloat32}

// onSet is like fastest, with another of kernel.Sets.
func onSet(set int) backendtest.Open {
	return backendtest.Open{
		Float64: func(ctx context.Context, y mat.Matrix) (smm.Backend, error) {
			rows, err := table.FromMatrix(y)
			if err != nil {
				return nil, err
			}
			return newBackend(ctx, kernel.Sets[float64]()[set], rows, nil)
		},
		Float32: func(ctx context.Context, values []float32, d int) (smm.Backend, error) {
			rows, err := table.FromSlice(values, d)
			if err != nil {
				return nil, err
			}
			return newBackend(ctx, kernel.Sets[float32]()[set], rows, nil)
		},
	}
}

func TestConformance(t *testing.T) {
	for i, set := range kernel.Sets[float64]() {
		open := fastest
		if i > 0 {
			open = onSet(i)
		}
		t.Run(set.Name(), func(t *testing.T) {
			t.Parallel()
			backendtest.Run(t, open)
		})
	}
}

func TestSumsAreTheSameAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, c := range []struct {
		crossing string
		n, d, k  int
	}{
		{"stretches", scatterBatchRows + 77, 2, 2},
		{"segments", 2*segmentRows + 1, 11, 3},
		{"short tiles", 70, 2500, 1},
		{"stripes", 2, 1030, 1},
	} {
		t.Run(c.crossing, func(t *testing.T) {
			var want []float64
			for _, threads := range []int{1, 2, 7} {
				runtime.GOMAXPROCS(threads)
				got := backendtest.Compare(t, fastest, c.n, c.d, c.k)
				if threads == 1 {
					want = got
				} else if !slices.Equal(got, want) {
					t.Errorf("the sums at %d threads differ from those at 1", threads)
				}
			}
		})
	}
}

func TestNewTakesAnyMatrix(t *testing.T) {
	y := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}).T()
	b, err := New(t.Context(), y)
	if err != nil {
		t.Fatal(err)
	}
	if rows, err := b.Rows(t.Context(), []int{0, 1, 2}); err != nil || !mat.Equal(rows, y) {
		t.Errorf("the rows are %v, %v", rows, err)
	}
}
