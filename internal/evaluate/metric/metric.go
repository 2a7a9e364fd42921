// Package metric compares a fit with a known answer.
package metric

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// AdjustedRand is the adjusted Rand index of two labellings: 1 where they agree up to
// the labels' names, and about 0 by chance. A pixel with a negative label in either is skipped.
func AdjustedRand(a, b []int32) float64 {
	inA, inB, inBoth := map[int32]float64{}, map[int32]float64{}, map[[2]int32]float64{}
	// Each pixel forms a pair with every earlier one of its group.
	var n, pairs, pairsA, pairsB, pairsBoth float64
	for i := range a {
		if both := [2]int32{a[i], b[i]}; a[i] >= 0 && b[i] >= 0 {
			pairs, pairsA, pairsB, pairsBoth = pairs+n, pairsA+inA[a[i]], pairsB+inB[b[i]], pairsBoth+inBoth[both]
			n++
			inA[a[i]]++
			inB[b[i]]++
			inBoth[both]++
		}
	}
	if pairsBoth == max(pairsA, pairsB) { // no pair is together in only one labelling
		return 1
	}
	expected := pairsA * pairsB / pairs
	return (pairsBoth - expected) / ((pairsA+pairsB)/2 - expected)
}

// MutualInformation is the mutual information of two labellings over the mean of their entropies:
// 1 where they agree up to the labels' names, and 0 where they are independent.
// A pixel with a negative label in either is skipped.
func MutualInformation(a, b []int32) float64 {
	inA, inB, inBoth := map[int32]float64{}, map[int32]float64{}, map[[2]int32]float64{}
	for i := range a {
		if a[i] >= 0 && b[i] >= 0 {
			inA[a[i]]++
			inB[b[i]]++
			inBoth[[2]int32{a[i], b[i]}]++
		}
	}
	if len(inBoth) <= 1 { // each has at most one label
		return 1
	}
	entropies := entropy(inA) + entropy(inB)
	return max(2*(entropies-entropy(inBoth))/entropies, 0)
}

// entropy sorts the counts, so that its rounding does not depend on the map's order.
func entropy[Label comparable](groups map[Label]float64) (h float64) {
	counts := slices.Sorted(maps.Values(groups))
	n := floats.Sum(counts)
	for _, count := range counts {
		h -= count / n * math.Log(count/n)
	}
	return h
}
