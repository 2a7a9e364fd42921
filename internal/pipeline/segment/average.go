package segment

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

const averagingRounds = 5

// averageAlike averages each pixel with its neighbours, several times. A neighbour at the squared distance x has the weight
// (1 − x/6h)⁴, and 0 beyond 6h, where h is the typical distance. So edges, lines and spots stay sharp.
func averageAlike(ctx context.Context, f *Features, rows []grid.Row, sample []pixel) (*Features, error) {
	var buffers [2]*Features
	for i := range buffers {
		var err error
		if buffers[i], err = newFeatures(ctx, f.len(), f.width); err != nil {
			return nil, err
		}
	}
	defer buffers[averagingRounds%2].Release()
	sample = thinned(sample)
	guide := guideWeights(f, sample)
	for round := range averagingRounds {
		next, rate := buffers[round%2], float32(1/(6*typicalDistance(f, sample, guide)+1e-20))
		if err := parallel.Each(ctx, len(rows), func(i int) error { averageRow(next, f, rows[i], guide, rate); return nil }); err != nil {
			return nil, err
		}
		f = next
	}
	return f, nil
}

// typicalDistance is the median squared distance between neighbours. In a fine texture most neighbours are of
// another class, so it is limited to ten times the median distance from the most alike neighbour.
func typicalDistance(f *Features, sample []pixel, guide []float32) float64 {
	var all, least []float64
	for _, p := range sample {
		from := len(all)
		for _, j := range p.neighbours {
			if j >= 0 {
				all = append(all, float64(weightedDistance(guide, f.row(p.index), f.row(j))))
			}
		}
		if len(all) > from {
			least = append(least, slices.Min(all[from:]))
		}
	}
	return min(quantile(all, 0.5), 10*quantile(least, 0.5))
}

func averageRow(to, from *Features, row grid.Row, guide []float32, rate float32) {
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
			if weight := 1 - rate*weightedDistance(guide, own, other); weight > 0 {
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

// guideWeights returns the share of each feature's variance that neighbours have in common, so that noise does not judge who is alike.
func guideWeights(f *Features, sample []pixel) []float32 {
	weights := make([]float32, f.width)
	for c := range weights {
		var values, steps []float64
		for _, p := range sample {
			if j := p.adjacent(); j >= 0 {
				own := f.row(p.index)[c]
				values, steps = append(values, float64(own)), append(steps, float64(own-f.row(j)[c]))
			}
		}
		floats.AddConst(-quantile(values, 0.5), values)
		weights[c] = float32(max(1-clippedMeanSquare(steps)/(2*clippedMeanSquare(values)+1e-30), 0.01))
	}
	return weights
}

func weightedDistance(weights, a, b []float32) (sum float32) {
	a, b = a[:len(weights)], b[:len(weights)]
	for c, weight := range weights {
		sum += weight * (a[c] - b[c]) * (a[c] - b[c])
	}
	return sum
}
