package segment

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/smm"
)

// A pixel is an observation's index, with those of its neighbours: −1 where there is none.
type pixel struct {
	index      int
	neighbours [8]int
}

// drawSample draws one of n observations from each of size equal ranges. That misses
// a small region less often than a uniform draw, and a fixed stride could hit only one column.
func drawSample(rng *rand.Rand, rows []grid.Row, n, size int) []pixel {
	indices := make([]int, min(n, size))
	for i := range indices {
		from, to := i*n/len(indices), (i+1)*n/len(indices)
		indices[i] = from + rng.IntN(to-from)
	}
	sample := make([]pixel, len(indices))
	for i, neighbours := range grid.NeighboursOf(rows, indices) {
		sample[i] = pixel{indices[i], neighbours}
	}
	return sample
}

// fetch calls visit with each row whose index is not −1, and its position among the indices.
func fetch(ctx context.Context, b smm.Backend, indices []int, visit func(position int, row []float64)) error {
	_, d := b.Dims()
	var batch, positions []int
	for position, index := range indices {
		if index >= 0 {
			batch, positions = append(batch, index), append(positions, position)
		}
		if len(batch)*d < 1<<17 && position < len(indices)-1 || len(batch) == 0 {
			continue
		}
		rows, err := b.Rows(ctx, batch)
		if err != nil {
			return err
		}
		for i, position := range positions {
			visit(position, rows.RawRowView(i))
		}
		batch, positions = batch[:0], positions[:0]
	}
	return ctx.Err()
}

// fetchMatrix returns the rows with these indices. A row of index −1 is zero.
func fetchMatrix(ctx context.Context, b smm.Backend, indices []int) (*mat.Dense, error) {
	_, d := b.Dims()
	rows := mat.NewDense(len(indices), d, nil)
	return rows, fetch(ctx, b, indices, rows.SetRow)
}

// pick returns one index for each pixel.
func pick(sample []pixel, index func(pixel) int) []int {
	indices := make([]int, len(sample))
	for i, p := range sample {
		indices[i] = index(p)
	}
	return indices
}

func (p pixel) own() int { return p.index }

// adjacent returns one of the four neighbours that come after the pixel, or −1. A hash of the index picks it, so that no direction is favoured.
func (p pixel) adjacent() int {
	first := int(uint32(p.index) * 0x9e3779b9 >> 30)
	for turn := range 4 {
		if j := p.neighbours[4+(first+turn)%4]; j >= 0 {
			return j
		}
	}
	return -1
}

// thinned returns up to 2,000 of the items, one from each of as many ranges. They are enough for a quantile or a variance.
func thinned[T any](items []T) []T {
	const most = 2000
	if len(items) <= most {
		return items
	}
	few := make([]T, most)
	for i := range few {
		_, place := math.Modf(float64(i) * math.Phi)
		from, to := i*len(items)/most, (i+1)*len(items)/most
		few[i] = items[from+int(place*float64(to-from))]
	}
	return few
}

func indicesBelow(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}
