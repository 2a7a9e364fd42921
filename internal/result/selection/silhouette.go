package selection

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// anglesBetween returns the angles between the lines through y's rows, and overwrites y. A zero row is at right angles to all.
func anglesBetween(y *mat.Dense) *mat.SymDense {
	n, _ := y.Dims()
	for i := range n {
		if length := floats.Norm(y.RawRowView(i), 2); length > 0 {
			floats.Scale(1/length, y.RawRowView(i))
		}
	}
	angles := mat.NewSymDense(n, nil)
	angles.SymOuterK(1, y)
	for i := range n {
		angles.SetSym(i, i, 0)
		for j := i + 1; j < n; j++ {
			angles.SetSym(i, j, math.Acos(min(math.Abs(angles.At(i, j)), 1)))
		}
	}
	return angles
}

// silhouette is the mean of (b − a)/max(a, b), where a is a row's mean distance from the rest of its
// cluster, and b that from the nearest other. A row alone scores 0. It is nil for fewer than two clusters.
func silhouette(distances *mat.SymDense, labels []int, k int) *float64 {
	sizes, sums := make([]float64, k), make([]float64, k)
	for _, label := range labels {
		sizes[label]++
	}
	if floats.Max(sizes) == float64(len(labels)) {
		return nil
	}
	var mean float64
	for i, own := range labels {
		clear(sums)
		for j, label := range labels {
			sums[label] += distances.At(i, j)
		}
		a, b := sums[own]/(sizes[own]-1), math.Inf(1)
		for c, size := range sizes {
			if c != own && size > 0 {
				b = min(b, sums[c]/size)
			}
		}
		if sizes[own] > 1 && a != b {
			mean += (b - a) / max(a, b) / float64(len(labels))
		}
	}
	return &mean
}
