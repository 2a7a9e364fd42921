package features

import (
	"context"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

func (t *hostTable) NeighbourDistances(pixels []int, guide []float32) ([][8]float32, error) {
	distances := make([][8]float32, len(pixels))
	for i, neighbours := range grid.NeighboursOf(t.pixels, pixels) {
		for place, j := range neighbours {
			if distances[i][place] = -1; j >= 0 {
				distances[i][place] = guidedDistance(guide, t.row(pixels[i]), t.row(j))
			}
		}
	}
	return distances, nil
}

func (t *hostTable) Average(ctx context.Context, guide []float32, rounds int, rate func(Table) (float32, error)) (Table, error) {
	return Alternate(t, rounds, func() (*hostTable, error) { return newHostTable(ctx, t.len(), t.width, t.pixels) }, func(to, from *hostTable) error {
		r, err := rate(from)
		if err != nil {
			return err
		}
		return to.setAverage(ctx, from, guide, r)
	})
}

// Alternate applies a step so many times, between two new tables, and returns the one that was written last.
func Alternate[T Table](source T, rounds int, blank func() (T, error), step func(to, from T) error) (_ Table, err error) {
	var tables []T
	defer func() {
		for i, table := range tables {
			if err != nil || i != (rounds-1)%2 {
				table.Release()
			}
		}
	}()
	for round := range rounds {
		if round < 2 {
			table, err := blank()
			if err != nil {
				return nil, err
			}
			tables = append(tables, table)
		}
		if err := step(tables[round%2], source); err != nil {
			return nil, err
		}
		source = tables[round%2]
	}
	return source, nil
}

func (t *hostTable) setAverage(ctx context.Context, from *hostTable, guide []float32, rate float32) error {
	return parallel.Each(ctx, len(t.pixels), func(i int) error { averageRow(t, from, t.pixels[i], guide, rate); return nil })
}

func averageRow(to, from *hostTable, row grid.Row, guide []float32, rate float32) {
	for col, i := range row.Own {
		if i < 0 {
			continue
		}
		own, sum, total := from.row(i), to.row(i), float32(1)
		copy(sum, own)
		for _, j := range row.Neighbours(col) {
			if j < 0 {
				continue
			}
			other := from.row(j)[:len(sum)]
			if weight := 1 - rate*guidedDistance(guide, own, other); weight > 0 {
				weight *= weight
				weight *= weight
				total += weight
				for c, value := range other {
					sum[c] += weight * value
				}
			}
		}
		for c := range sum {
			sum[c] *= 1 / total
		}
	}
}

func guidedDistance(weights, a, b []float32) (sum float32) {
	a, b = a[:len(weights)], b[:len(weights)]
	for c, weight := range weights {
		sum += weight * (a[c] - b[c]) * (a[c] - b[c])
	}
	return sum
}
