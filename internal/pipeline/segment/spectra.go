package segment

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/cube/features"
	"github.com/smmgpu/smmgpu/smm"
)

// Spectra returns a model of the labelled rows themselves. A spike is the mean spectrum of its class, with outliers
// left out. Where the brightness changes sign, it is the class's leading direction instead.
func Spectra(ctx context.Context, rows smm.Backend, l *features.Labelling) (*smm.Model, error) {
	const powerSteps = 3
	members := slices.Repeat([]int{-1}, l.K())
	for i, label := range l.Labels {
		if !l.Outliers[i] {
			members[label] = i
		}
	}
	spikes, err := fetchMatrix(ctx, rows, members)
	if err != nil {
		return nil, err
	}
	for step, signed := 0, true; step < powerSteps && signed; step++ {
		directions, _ := features.UnitRows(spikes)
		sums, err := features.SumClasses(ctx, rows, directions, l, true)
		if err != nil {
			return nil, err
		}
		signed = updateSpikes(spikes, directions, sums)
	}
	return fitBrightness(ctx, rows, l, spikes)
}

// updateSpikes sets the spikes from the sums of a pass along the directions. It reports whether any took a power step.
func updateSpikes(spikes, directions *mat.Dense, sums features.ClassSums) (signed bool) {
	for c, count := range sums.Counts {
		spike, total, product := spikes.RawRowView(c), sums.Totals.RawRowView(c), sums.Products.RawRowView(c)
		floats.ScaleTo(spike, 1/max(count, 1), total)
		square := floats.Dot(product, directions.RawRowView(c)) / max(count, 1)
		if isSigned(floats.Norm(spike, 2), square) {
			floats.ScaleTo(spike, math.Copysign(math.Sqrt(square), floats.Sum(product))/floats.Norm(product, 2), product)
			signed = true
		}
	}
	return signed
}

// fitBrightness completes a model of these spikes, in one pass.
func fitBrightness(ctx context.Context, rows smm.Backend, l *features.Labelling, spikes *mat.Dense) (*smm.Model, error) {
	k, d := spikes.Dims()
	directions, lengths := features.UnitRows(spikes)
	s, err := features.SumClasses(ctx, rows, directions, l, false)
	if err != nil {
		return nil, err
	}
	m := &smm.Model{Spikes: spikes, Weights: make([]float64, k), Brightness: &smm.Brightness{Mean: make([]float64, k), Variance: make([]float64, k)}}
	for _, label := range l.Labels {
		m.Weights[label]++
	}
	floats.Scale(1/float64(len(l.Labels)), m.Weights)
	m.Noise = max(s.Energy-floats.Sum(s.Squares), 1e-12*s.Energy, 1e-200*rows.Energy(), 1e-290) / (max(floats.Sum(s.Counts), 1) * float64(d-1))
	for c, length := range lengths {
		if length > 0 {
			mean := s.Sums[c] / s.Counts[c]
			m.Brightness.Mean[c], m.Brightness.Variance[c] = mean/length, max(s.Squares[c]/s.Counts[c]-mean*mean-m.Noise, 0)/(length*length)
		}
	}
	return m, nil
}
