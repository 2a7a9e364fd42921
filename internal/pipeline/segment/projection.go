package segment

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

const (
	// Whitening is done in this many leading directions, and the features are the leading ones after it.
	whitenedRank, featureCount = 64, 16
	// In an image, the steps between alike spectra count this much beside those between neighbours.
	nearestShare = 0.25
	// The ridge is the share of the steps' variance that is added in every direction, before whitening.
	imageRidge, tableRidge = 0.003, 0.1
)

// A projectionSample is the scaled spectra from which a projection is learned.
type projectionSample struct {
	// means are the spectra, each averaged with its neighbours if those are alike. steps are their differences from one neighbour.
	means, steps *mat.Dense
	few          *mat.Dense // some of the spectra, not averaged
	weights      []float64  // of the bands
	coherent     bool
}

// learnProjection returns the matrix that turns a spectrum into features, and whether neighbours resemble each other.
func learnProjection(ctx context.Context, b smm.Backend, sample []pixel, rng *rand.Rand) (_ *mat.Dense, coherent bool, err error) {
	s, err := newProjectionSample(ctx, b, sample)
	if err != nil {
		return nil, false, err
	}
	limitLengths(s.means)
	basis, err := leadingSubspace(ctx, s.means, whitenedRank, rng)
	if err != nil {
		return nil, false, err
	}
	whitening, err := s.whitening(ctx, basis)
	if err != nil {
		return nil, false, err
	}
	white, err := project(ctx, s.means, whitening)
	if err != nil {
		return nil, false, err
	}
	limitLengths(white)
	_, axes, err := principalAxes(ctx, white)
	if err != nil {
		return nil, false, err
	}
	var projection mat.Dense
	projection.Mul(axes.Slice(0, min(featureCount, rowsOf(axes).N), 0, rowsOf(axes).D), whitening)
	length := math.Sqrt(quantile(squaredLengths(white), 1-tailShare)) // scaled to 1, so that float32 holds the features
	if length == 0 {
		length = 1
	}
	projection.Apply(func(_, j int, value float64) float64 { return value * s.weights[j] / length }, &projection)
	return &projection, s.coherent, nil
}

func newProjectionSample(ctx context.Context, b smm.Backend, sample []pixel) (*projectionSample, error) {
	own, err := fetchMatrix(ctx, b, pick(sample, pixel.own))
	if err != nil {
		return nil, err
	}
	beside, err := fetchMatrix(ctx, b, pick(sample, pixel.adjacent))
	if err != nil {
		return nil, err
	}
	var paired []int
	for i, p := range sample {
		if p.adjacent() >= 0 {
			paired = append(paired, i)
		}
	}
	bands, err := measureBands(ctx, own, beside, paired)
	if err != nil {
		return nil, err
	}
	s := &projectionSample{means: own, coherent: isCoherent(bands, own, beside, paired)}
	s.weights = bandWeights(bands, s.coherent)
	for i := range sample {
		floats.Mul(own.RawRowView(i), s.weights)
	}
	few := thinned(indicesBelow(len(sample)))
	s.few = mat.NewDense(len(few), len(bands), nil)
	for to, from := range few {
		s.few.SetRow(to, own.RawRowView(from))
	}
	if !s.coherent {
		return s, nil
	}
	for at, i := range paired { // at ≤ i, so no row is overwritten before it is used
		step := floats.MulTo(beside.RawRowView(at), beside.RawRowView(i), s.weights)
		floats.Sub(step, own.RawRowView(i))
	}
	s.steps = beside.Slice(0, len(paired), 0, len(bands)).(*mat.Dense)
	return s, s.addNeighbours(ctx, b, sample)
}

// addNeighbours averages each pixel with its neighbours, so that noise does not choose the leading directions.
// It leaves out a neighbour that is very unlike the pixel, and zeroes a pixel that is unlike them all: one of the two is hot.
func (s *projectionSample) addNeighbours(ctx context.Context, b smm.Backend, sample []pixel) error {
	var indices []int
	for _, p := range sample {
		indices = append(indices, p.neighbours[:]...)
	}
	limit := math.Sqrt(isolationLimit(squaredLengths(s.steps)))
	sum, current, count := make([]float64, len(s.weights)), -1, 0.0
	finish := func() {
		if current >= 0 {
			mean := s.means.RawRowView(current)
			floats.Add(mean, sum)
			floats.Scale(min(count, 1)/(count+1), mean)
		}
	}
	defer finish()
	return fetch(ctx, b, indices, func(position int, row []float64) {
		if position/8 != current {
			finish()
			clear(sum)
			current, count = position/8, 0
		}
		if floats.Mul(row, s.weights); floats.Distance(row, s.means.RawRowView(current), 2) <= limit {
			floats.Add(sum, row)
			count++
		}
	})
}

// whitening returns (C + ridge·tr C·I)^(−½)·basis, up to a rotation. C shows what varies within a class. It adds the
// covariances of two kinds of step: from a pixel to its neighbour, and from a spectrum to the one that is most like it.
func (s *projectionSample) whitening(ctx context.Context, basis *mat.Dense) (*mat.Dense, error) {
	spectra, err := project(ctx, s.few, basis)
	if err != nil {
		return nil, err
	}
	steps, err := stepsToNearest(ctx, spectra)
	if err != nil {
		return nil, err
	}
	floor, ridge := 1e-12*quantile(squaredLengths(spectra), 0.5), tableRidge
	if discountLong(steps, floor); s.coherent {
		spatial, err := project(ctx, s.steps, basis)
		if err != nil {
			return nil, err
		}
		discountLong(spatial, floor)
		steps.Scale(math.Sqrt(nearestShare), steps)
		var both mat.Dense
		both.Stack(steps, spatial)
		steps, ridge = &both, imageRidge
	}
	variances, axes, err := principalAxes(ctx, steps)
	if err != nil || variances[0] <= 0 { // there is no noise to whiten
		return basis, err
	}
	for j, variance := range variances {
		floats.Scale(1/math.Sqrt(max(variance, 0)/floats.Sum(variances)+ridge), axes.RawRowView(j))
	}
	var whitening mat.Dense
	whitening.Mul(axes, basis)
	return &whitening, nil
}

// discountLong divides each step by its squared length plus the median one, since long steps cross a border.
// It then scales their energy to 1. If that median is below the floor, it zeroes them.
func discountLong(steps *mat.Dense, floor float64) {
	lengths := squaredLengths(steps)
	median := quantile(lengths, 0.5)
	if median <= floor {
		steps.Zero()
		return
	}
	for i, length := range lengths {
		floats.Scale(1/(length+median), steps.RawRowView(i))
	}
	steps.Scale(1/mat.Norm(steps, 2), steps)
}

func stepsToNearest(ctx context.Context, y *mat.Dense) (*mat.Dense, error) {
	nearest, err := nearestRows(ctx, y)
	steps := mat.DenseCopyOf(y)
	for i, j := range nearest {
		floats.Sub(steps.RawRowView(i), y.RawRowView(j))
	}
	return steps, err
}

// limitLengths shortens the longest few rows, so that none of them sets a direction alone.
func limitLengths(y *mat.Dense) {
	lengths := squaredLengths(y)
	limit := 4 * quantile(lengths, 1-tailShare)
	for i, length := range lengths {
		if limit > 0 && length > limit {
			floats.Scale(math.Sqrt(limit/length), y.RawRowView(i))
		}
	}
}
