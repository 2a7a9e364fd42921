package segment

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/cube/features"
)

// averageAlike averages each pixel with its neighbours, several times. A neighbour at the squared distance x has the weight
// (1 − x/6h)⁴, and 0 beyond 6h, where h is the typical distance. So edges, lines and spots stay sharp.
func averageAlike(ctx context.Context, f features.Table, sample []pixel) (features.Table, error) {
	const rounds = 5
	sample = thinned(sample)
	guide, err := guideWeights(f, sample)
	if err != nil {
		return nil, err
	}
	return f.Average(ctx, guide, rounds, func(input features.Table) (float32, error) {
		distances, err := sortedDistances(input, sample, guide)
		return float32(1 / (6*typicalDistance(distances) + 1e-20)), err
	})
}

// sortedDistances returns each pixel's squared distances from the neighbours that it has, ascending.
func sortedDistances(f features.Table, sample []pixel, guide []float32) ([][]float64, error) {
	all, err := f.NeighbourDistances(pick(sample, pixel.own), guide)
	sorted := make([][]float64, len(all))
	for i, distances := range all {
		for _, distance := range distances {
			if distance >= 0 {
				sorted[i] = append(sorted[i], float64(distance))
			}
		}
		slices.Sort(sorted[i])
	}
	return sorted, err
}

// typicalDistance is the median squared distance between neighbours. In a fine texture most neighbours are of
// another class, so it is limited to ten times the median distance from the most alike neighbour.
func typicalDistance(sorted [][]float64) float64 {
	var least []float64
	for _, distances := range sorted {
		least = append(least, distances[:min(len(distances), 1)]...)
	}
	return min(quantile(slices.Concat(sorted...), 0.5), 10*quantile(least, 0.5))
}

// guideWeights returns the share of each feature's variance that neighbours have in common, so that noise does not judge who is alike.
func guideWeights(f features.Table, sample []pixel) ([]float32, error) {
	pairs, width, err := gatherPairs(f, sample)
	weights := make([]float32, width)
	for c := range weights {
		var values, steps []float64
		for _, pair := range pairs {
			values, steps = append(values, pair[0][c]), append(steps, pair[0][c]-pair[1][c])
		}
		floats.AddConst(-quantile(values, 0.5), values)
		weights[c] = float32(max(1-clippedMeanSquare(steps)/(2*clippedMeanSquare(values)+1e-30), 0.01))
	}
	return weights, err
}

// gatherPairs returns the features of each pixel that has an adjacent one, with those of that one.
func gatherPairs(f features.Table, sample []pixel) (pairs [][2][]float64, width int, err error) {
	indices := []int{0} // so that there is always a row
	for _, p := range sample {
		if j := p.adjacent(); j >= 0 {
			indices = append(indices, p.index, j)
		}
	}
	rows, err := f.Gather(indices)
	if err != nil {
		return nil, 0, err
	}
	for i := 1; i < len(indices); i += 2 {
		pairs = append(pairs, [2][]float64{rows.RawRowView(i), rows.RawRowView(i + 1)})
	}
	return pairs, rowsOf(rows).D, nil
}
