package smm

import (
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// A weightedSampler draws indices in proportion to their weights. It holds the cumulative weights.
type weightedSampler []float64

func newWeightedSampler(weights []float64) weightedSampler {
	return floats.CumSum(make([]float64, len(weights)), weights)
}

// draw is uniform if all the weights are zero.
func (s weightedSampler) draw(rng *rand.Rand) int {
	total := s[len(s)-1]
	if total == 0 {
		return rng.IntN(len(s))
	}
	target := rng.Float64() * total
	return sort.Search(len(s)-1, func(i int) bool { return s[i] > target })
}

// choose returns k distinct indices below n, ascending, by Floyd's algorithm.
func choose(rng *rand.Rand, n, k int) []int {
	taken, chosen := make(map[int]bool, k), make([]int, 0, k)
	for top := n - k; top < n; top++ {
		i := rng.IntN(top + 1)
		if taken[i] {
			i = top
		}
		taken[i] = true
		chosen = append(chosen, i)
	}
	slices.Sort(chosen)
	return chosen
}
