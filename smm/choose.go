package smm

import (
	"math/rand/v2"
	"slices"
)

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
