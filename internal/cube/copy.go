package cube

import (
	"cmp"
	"math"
	"slices"
)

// place copies a box into dst, in dst's order, and reports whether every value was kept exactly.
func place[T float32 | float64](dst []T, strides [3]int, box Box) bool {
	origin := 0
	for axis, start := range box.Start {
		origin += start * strides[axis]
	}
	rank := func(axis int) int { // an axis of length 1 belongs in the outer loop
		if box.Size[axis] == 1 {
			return math.MaxInt
		}
		return strides[axis]
	}
	axes := [3]int{0, 1, 2}
	slices.SortFunc(axes[:], func(a, b int) int { return cmp.Compare(rank(b), rank(a)) })
	outer, middle, inner := axes[0], axes[1], axes[2]

	toStep, fromStep := max(strides[inner], 1), box.Strides[inner]
	for i := range box.Size[outer] {
		for j := range box.Size[middle] {
			to, from := origin+i*strides[outer]+j*strides[middle], i*box.Strides[outer]+j*box.Strides[middle]
			if !copyStrided(dst[to:], box.Values[from:], box.Size[inner], toStep, fromStep) {
				return false
			}
		}
	}
	return true
}

// copyStrided copies n values, and reports whether all were kept exactly. One loop for both would be
// twice as slow, because each conversion would have a false register dependency on the one before.
func copyStrided[T float32 | float64](dst []T, src []float64, n, toStep, fromStep int) bool {
	for to, from := 0, 0; to < n*toStep; to, from = to+toStep, from+fromStep {
		dst[to] = T(src[from])
	}
	for to, from := 0, 0; to < n*toStep; to, from = to+toStep, from+fromStep {
		if value := src[from]; float64(dst[to]) != value && !math.IsNaN(value) {
			return false
		}
	}
	return true
}
