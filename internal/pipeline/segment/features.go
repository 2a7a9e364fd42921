package segment

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/smm"
)

// Features are a few values for each observation, row by row.
type Features struct {
	values []float32
	width  int
	budget *memory.Budget
}

func newFeatures(ctx context.Context, n, width int) (*Features, error) {
	values, err := memory.Matrix[float32](memory.From(ctx), n, width)
	return &Features{values, width, memory.From(ctx)}, err
}

// Release frees the features. A second call does nothing.
func (f *Features) Release() {
	memory.Release(f.budget, f.values)
	f.values = nil
}

func (f *Features) len() int            { return len(f.values) / f.width }
func (f *Features) row(i int) []float32 { return f.values[i*f.width:][:f.width] }

func (f *Features) gather(indices []int) *mat.Dense {
	rows := mat.NewDense(len(indices), f.width, nil)
	for to, from := range indices {
		for j, value := range f.row(from) {
			rows.Set(to, j, float64(value))
		}
	}
	return rows
}

// Project makes one pass over the rows, and multiplies each by a projection.
func Project(ctx context.Context, rows smm.Backend, projection *mat.Dense) (*Features, error) {
	const largest = 1e12 // typical features are below 1, and float32 must hold the square
	n, _ := rows.Dims()
	lines, lengths := linesAlong(rows, projection)
	f, err := newFeatures(ctx, n, len(lengths))
	if err != nil {
		return nil, err
	}
	return f, rows.Scan(ctx, lines, func(block *smm.Block) error {
		for j, length := range lengths {
			column := f.values[block.First*f.width+j:]
			for i, p := range block.Projections.RawRowView(j) {
				if p *= length; math.Abs(p) > largest {
					p = math.Copysign(largest, p)
				}
				column[i*f.width] = float32(p)
			}
		}
		return nil
	})
}

// linesAlong returns a mixture with the directions of these vectors, and their lengths. All its
// components are equally likely for every row, so that only a Field can make them differ.
func linesAlong(rows smm.Backend, vectors *mat.Dense) (m smm.Mixture, lengths []float64) {
	k, _ := vectors.Dims()
	m = smm.Mixture{Directions: mat.DenseCopyOf(vectors), Offsets: make([]float64, k), Shares: make([]float64, k), Noise: max(rows.Energy(), 1e-290)}
	lengths = slices.Repeat([]float64{0}, k)
	for c := range lengths {
		u := m.Directions.RawRowView(c)
		if lengths[c] = floats.Norm(u, 2); lengths[c] > 1e-290 {
			floats.Scale(1/lengths[c], u)
		} else {
			lengths[c], u[0] = 0, 1
		}
	}
	return m, lengths
}
