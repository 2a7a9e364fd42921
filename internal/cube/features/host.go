package features

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/smm"
)

// A hostTable is a Table in the host's memory, row by row.
type hostTable struct {
	values []float32
	width  int
	pixels []grid.Row
	budget *memory.Budget
}

func newHostTable(ctx context.Context, n, width int, pixels []grid.Row) (*hostTable, error) {
	values, err := memory.Matrix[float32](memory.From(ctx), n, width)
	return &hostTable{values, width, pixels, memory.From(ctx)}, err
}

// OnHost returns the Maker that suits any back end.
func OnHost(rows smm.Backend) Maker {
	return func(ctx context.Context, projection *mat.Dense, pixels []grid.Row) (Table, error) {
		n, _ := rows.Dims()
		directions, lengths := UnitRows(projection)
		t, err := newHostTable(ctx, n, len(lengths), pixels)
		if err != nil {
			return nil, err
		}
		return t, rows.Scan(ctx, equallyLikely(rows, directions), func(block *smm.Block) error {
			for j, length := range lengths {
				column := t.values[block.First*t.width+j:]
				for i, p := range block.Projections.RawRowView(j) {
					if p *= length; math.Abs(p) > Largest {
						p = math.Copysign(Largest, p)
					}
					column[i*t.width] = float32(p)
				}
			}
			return nil
		})
	}
}

func (t *hostTable) Release() {
	memory.Release(t.budget, t.values)
	t.values = nil
}

func (t *hostTable) len() int            { return len(t.values) / t.width }
func (t *hostTable) row(i int) []float32 { return t.values[i*t.width:][:t.width] }

func (t *hostTable) Gather(pixels []int) (*mat.Dense, error) {
	rows := mat.NewDense(len(pixels), t.width, nil)
	for to, from := range pixels {
		for j, value := range t.row(from) {
			rows.Set(to, j, float64(value))
		}
	}
	return rows, nil
}

// UnitRows returns the directions of some vectors, and their lengths. A zero vector gets the first axis.
func UnitRows(vectors *mat.Dense) (directions *mat.Dense, lengths []float64) {
	directions, lengths = mat.DenseCopyOf(vectors), make([]float64, vectors.RawMatrix().Rows)
	for c := range lengths {
		u := directions.RawRowView(c)
		if lengths[c] = floats.Norm(u, 2); lengths[c] > 1e-290 {
			floats.Scale(1/lengths[c], u)
		} else {
			lengths[c], u[0] = 0, 1
		}
	}
	return directions, lengths
}

// equallyLikely returns a mixture whose components are equally likely for every row, so that only a Field can make them differ.
func equallyLikely(rows smm.Backend, directions *mat.Dense) smm.Mixture {
	zeros := make([]float64, directions.RawMatrix().Rows)
	return smm.Mixture{Directions: directions, Offsets: zeros, Shares: zeros, Noise: max(rows.Energy(), 1e-290)}
}
