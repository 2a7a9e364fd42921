package baseline

import (
	"context"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// centres are points laid out for the kernels. With m the mean of the rows and u = c − m,
//
//	‖y − c‖² = ‖y − m‖² + (‖u‖² + 2 m·u) + y·(−2u)
type centres struct {
	offsets    []float64
	directions kernel.Directions
}

func (d *data[T]) arrange(points *mat.Dense) centres {
	u := mat.DenseCopyOf(points)
	offsets := make([]float64, u.RawMatrix().Rows)
	for k := range offsets {
		row := u.RawRowView(k)
		floats.Sub(row, d.mean)
		offsets[k] = floats.Dot(row, row) + 2*floats.Dot(d.mean, row)
		floats.Scale(-2, row)
	}
	return centres{offsets, d.kernels.Arrange(rowsOf(u))}
}

// nearest returns a row's nearest centre, and its squared distances to that one and to the second nearest.
// Its product with direction k is at products[k·kernel.TileRows].
func (c centres) nearest(products []float64, energy float64) (best int, least, second float64) {
	// Non-negative floats have the same order as their bits, and integer min and max need no branch.
	first := int64(math.Float64bits(math.Inf(1)))
	next := first
	for k, offset := range c.offsets {
		distance := max(int64(math.Float64bits(energy+offset+products[k*kernel.TileRows])), 0)
		if distance < first {
			best = k
		}
		first, next = min(first, distance), min(next, max(first, distance))
	}
	return best, math.Float64frombits(uint64(first)), math.Float64frombits(uint64(next))
}

// seed chooses k rows by greedy k-means++: each is the best of a few draws, made in
// proportion to the squared distance to the nearest row chosen so far.
func (d *data[T]) seed(ctx context.Context, k int, rng *rand.Rand) (*mat.Dense, error) {
	draws := 2 + int(math.Log(float64(k)))
	// Row c of trial is what nearest would be with candidate c.
	nearest, trial := make([]float64, d.N), mat.NewDense(draws, d.N, nil)
	floats.AddConst(math.Inf(1), nearest)
	var chosen []int
	for candidates := []int{rng.IntN(d.N)}; ; {
		if err := d.scoreCandidates(ctx, trial, d.gather(candidates), nearest); err != nil {
			return nil, err
		}
		totals := make([]float64, len(candidates))
		for c := range totals {
			totals[c] = floats.Sum(trial.RawRowView(c))
		}
		best := floats.MinIdx(totals)
		if chosen = append(chosen, candidates[best]); len(chosen) == k {
			return d.gather(chosen), nil
		}
		copy(nearest, trial.RawRowView(best))
		cumulative := floats.CumSum(trial.RawRowView(0), nearest)
		candidates = make([]int, draws)
		for c := range candidates {
			target := rng.Float64() * cumulative[d.N-1]
			candidates[c] = sort.Search(d.N-1, func(i int) bool { return cumulative[i] > target })
		}
	}
}

// scoreCandidates sets trial[c, i] = min(nearest[i], ‖y_i − candidate_c‖²).
func (d *data[T]) scoreCandidates(ctx context.Context, trial, candidates *mat.Dense, nearest []float64) error {
	arranged, chunks := d.arrange(candidates), d.all().split(d.chunkRows)
	return parallel.Ordered(ctx, len(chunks), nil, func(products *[]float64, chunk int) error {
		*products = kernel.Zeros(*products, len(arranged.offsets)*kernel.TileRows)
		for _, tile := range chunks[chunk].split(d.tileRows) {
			d.kernels.Project(*products, d.slice(tile), arranged.directions)
			for c, offset := range arranged.offsets {
				dst := trial.RawRowView(c)
				for at, product := range component(*products, c, tile) {
					i := tile.from + at
					dst[i] = min(nearest[i], max(d.energies[i]+offset+product, 0))
				}
			}
		}
		return nil
	}, nil)
}
