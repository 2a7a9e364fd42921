package metric

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// CosineHausdorff is the Hausdorff distance between two sets of spikes under 1 − |cosine|:
// how far the worst-matched spike of either set lies from its nearest in the other.
func CosineHausdorff(a, b *mat.Dense) float64 {
	return hausdorff(a, b, func(x, y []float64) float64 {
		if lengths := floats.Norm(x, 2) * floats.Norm(y, 2); lengths != 0 {
			return 1 - math.Abs(floats.Dot(x, y))/lengths
		}
		return 1
	})
}

// SquaredHausdorff is the Hausdorff distance between two sets of spikes under min(‖x − y‖², ‖x + y‖²).
func SquaredHausdorff(a, b *mat.Dense) float64 {
	return hausdorff(a, b, func(x, y []float64) float64 {
		var minus, plus float64
		for j := range x {
			minus += (x[j] - y[j]) * (x[j] - y[j])
			plus += (x[j] + y[j]) * (x[j] + y[j])
		}
		return min(minus, plus)
	})
}

func hausdorff(a, b *mat.Dense, distance func(x, y []float64) float64) (worst float64) {
	for _, sets := range [][2]*mat.Dense{{a, b}, {b, a}} {
		from, to := sets[0], sets[1]
		for i := range from.RawMatrix().Rows {
			nearest := math.Inf(1)
			for j := range to.RawMatrix().Rows {
				nearest = min(nearest, distance(from.RawRowView(i), to.RawRowView(j)))
			}
			worst = max(worst, nearest)
		}
	}
	return worst
}
