package perrow

import (
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// A Sampler draws indices in proportion to their weights. It holds the cumulative weights.
type Sampler []float64

// NewSampler takes weights of zero or more.
func NewSampler(weights []float64) Sampler {
	return floats.CumSum(make([]float64, len(weights)), weights)
}

// Draw is uniform if all the weights are zero.
func (s Sampler) Draw(rng *rand.Rand) int {
	total := s[len(s)-1]
	if total == 0 {
		return rng.IntN(len(s))
	}
	target := rng.Float64() * total
	return sort.Search(len(s)-1, func(i int) bool { return s[i] > target })
}

// DrawMany draws with replacement.
func (s Sampler) DrawMany(rng *rand.Rand, count int) []int {
	indices := make([]int, count)
	for i := range indices {
		indices[i] = s.Draw(rng)
	}
	return indices
}
