package segment

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// tailShare is the share of a sample's values, at each end, that its statistics ignore.
const tailShare = 0.01

// A band holds the statistics of one band of a sample, with its values clipped to [low, high].
type band struct {
	low, high, mean, deviation float64
	// step is the root mean square difference between neighbours.
	step float64
	// A sparse band is mostly zero, and its quantum is the median of its other values: in counts, one count.
	sparse  bool
	quantum float64
}

func (b band) varies() bool { return b.deviation > 1e-7*math.Abs(b.mean) }

// standardized clips a value, and returns it in deviations from the mean.
func (b band) standardized(value float64) float64 {
	if !b.varies() {
		return 0
	}
	return (min(max(value, b.low), b.high) - b.mean) / b.deviation
}

// measureBands describes each column of own. The rows that are paired have a neighbour's spectrum in beside.
func measureBands(ctx context.Context, own, beside *mat.Dense, paired []int) ([]band, error) {
	bands, rows, paired := make([]band, rowsOf(own).D), thinned(indicesBelow(rowsOf(own).N)), thinned(paired)
	return bands, parallel.Each(ctx, len(bands), func(j int) error {
		values, steps, b := make([]float64, len(rows)), make([]float64, len(paired)), &bands[j]
		for at, i := range rows {
			values[at] = own.At(i, j)
		}
		for at, i := range paired {
			steps[at] = own.At(i, j) - beside.At(i, j)
		}
		slices.Sort(values)
		if nonzero := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v == 0 }); 2*len(nonzero) < len(values) {
			b.sparse, b.quantum = true, math.Abs(quantile(nonzero, 0.5))
		}
		tail := int(math.Ceil(tailShare*float64(len(values)) - 0.2)) // a sample of 20 or fewer keeps all
		b.low, b.high = values[tail], values[len(values)-1-tail]
		for i, value := range values {
			values[i] = min(max(value, b.low), b.high)
		}
		b.mean, b.deviation = stat.PopMeanStdDev(values, nil)
		b.step = math.Sqrt(clippedMeanSquare(steps))
		return nil
	})
}

// clippedMeanSquare is the mean square, with the largest few values lowered to the next. It overwrites them.
func clippedMeanSquare(values []float64) (mean float64) {
	floats.Mul(values, values)
	largest := quantile(values, 1-tailShare)
	for _, square := range values {
		mean += min(square, largest) / float64(len(values))
	}
	return mean
}

// isCoherent is whether neighbours resemble each other more than chance allows. It ignores
// the direction of the mean spectrum, since uneven light makes neighbours alike in brightness alone.
func isCoherent(bands []band, own, beside *mat.Dense, paired []int) bool {
	a, b, mean := make([]float64, len(bands)), make([]float64, len(bands)), make([]float64, len(bands))
	for j, band := range bands {
		if band.varies() {
			mean[j] = band.mean / band.deviation
		}
	}
	products, energy := make([]float64, len(paired)), floats.Dot(mean, mean)+1e-30
	for at, i := range paired {
		for j, band := range bands {
			a[j], b[j] = band.standardized(own.At(i, j)), band.standardized(beside.At(i, j))
		}
		products[at] = floats.Dot(a, b) - floats.Dot(a, mean)*floats.Dot(b, mean)/energy
	}
	return isPositive(products)
}

// isPositive is whether the mean of these values lies more than four standard errors above zero.
func isPositive(values []float64) bool {
	mean, deviation := stat.MeanStdDev(values, nil)
	return len(values) > 1 && mean > 4*stat.StdErr(deviation, float64(len(values)))
}

// bandWeights returns the factor of each band. There is no offset, which would move a material's line off the origin.
// A band is divided by its step if neighbours are alike, since that measures its noise, and otherwise by its deviation.
func bandWeights(bands []band, coherent bool) []float64 {
	scaleOf := func(b band) float64 {
		if coherent {
			return max(b.step, b.deviation/20)
		}
		return b.deviation
	}
	var scales, levels, quanta []float64
	peak := math.SmallestNonzeroFloat32
	for _, b := range bands {
		if b.quantum > 0 {
			quanta = append(quanta, b.quantum)
		}
		if peak = max(peak, math.Abs(b.mean)); b.varies() {
			scales, levels = append(scales, scaleOf(b)), append(levels, math.Abs(b.mean)/b.deviation)
		}
	}
	if scales == nil {
		return slices.Repeat([]float64{1 / peak}, len(bands))
	}
	typicalScale, highLevel := quantile(scales, 0.5), 3*max(quantile(levels, 0.5), 1)
	weights, typicalQuantum := make([]float64, len(bands)), quantile(quanta, 0.5)
	for j, b := range bands {
		// A band that hardly varies about its mean is an offset too, so its weight is limited.
		// One that is nearly always the same may still mark a small region.
		weights[j] = 1 / max(scaleOf(b), typicalScale/100)
		if level := math.Abs(b.mean) / b.deviation; !b.varies() {
			weights[j] = 1 / max(typicalScale, math.Abs(b.mean))
		} else if level > highLevel {
			weights[j] *= highLevel / level
		}
		// A single count in a rare band must not look like a new material.
		if quantum := min(b.quantum, typicalQuantum); b.sparse && typicalQuantum > 0 {
			weights[j] = min(weights[j], 2/cmp.Or(quantum, typicalQuantum))
		}
	}
	return weights
}
