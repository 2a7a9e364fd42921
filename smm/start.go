package smm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// asFitted gives a start the tails and the kind of brightness that are being fitted.
func (f *fitter) asFitted(s *state) *state {
	if s.nu = f.Nu; f.LearnBrightness {
		s.learnBrightness()
	}
	return s
}

// randomStart is the paper's: K observations as spikes, equal weights, and the mean square as noise.
func (f *fitter) randomStart(ctx context.Context, data *dataset) (*state, error) {
	spikes, err := data.Rows(ctx, choose(f.rng, data.size(), f.K))
	if err != nil {
		return nil, err
	}
	return f.asFitted(stateOf(&Model{Spikes: spikes, Weights: slices.Repeat([]float64{1 / float64(f.K)}, f.K), Noise: data.meanSquare()})), nil
}

// spreadStart is k-means++ for lines through the origin. Each spike is an observation,
// drawn in proportion to its squared distance from the nearest line so far.
func (f *fitter) spreadStart(ctx context.Context, data *dataset) (*state, error) {
	s, asPoints := f.asFitted(newState(f.K, data.bands)), f.drawsPoints()
	misfits, err := data.energies(ctx)
	if err != nil {
		return nil, err
	}
	for k := range f.K {
		if misfits, err = f.drawSpike(ctx, data, s, k, misfits, asPoints); err != nil {
			return nil, err
		}
	}
	typical := data.compressor.undo(floats.Sum(misfits) / data.count)
	s.noise = max(typical/float64(data.bands-1), data.noiseFloor())
	return s, nil
}

// drawsPoints tosses a coin if brightness is learned. A component may then start as a point,
// as in k-means, and not as a line. That finds classes which differ only in brightness or sign.
func (f *fitter) drawsPoints() bool { return f.LearnBrightness && f.rng.IntN(2) == 0 }

// drawSpike draws a few rows in proportion to their misfits, which are weighted
// squared distances from the nearest line. The row whose own line leaves the
// least misfit becomes component k of s. It returns the misfits that are left.
func (f *fitter) drawSpike(ctx context.Context, data *dataset, s *state, k int, misfits []float64, asPoint bool) ([]float64, error) {
	const draws = 6
	sampler, indices := newWeightedSampler(misfits), make([]int, draws)
	for c := range indices {
		indices[c] = sampler.draw(f.rng)
	}
	rows, err := data.Rows(ctx, indices)
	if err != nil {
		return nil, err
	}
	drawn := &Model{Spikes: rows, Weights: slices.Repeat([]float64{1}, draws), Noise: data.meanSquare()}
	if asPoint {
		drawn.Brightness = &Brightness{Mean: slices.Repeat([]float64{1}, draws), Variance: make([]float64, draws)}
	}
	candidates := stateOf(drawn)
	remaining, totals := mat.NewDense(draws, len(misfits), nil), make([]float64, draws)
	err = data.scanDistances(ctx, candidates, func(c, first int, distances []float64) {
		row, total := remaining.RawRowView(c)[first:], 0.0
		for i, distance := range distances {
			row[i] = min(distance, misfits[first+i])
			total += row[i]
		}
		totals[c] += total
	})
	winner := floats.MinIdx(totals)
	s.copyComponent(k, candidates, winner)
	s.weights[k] = 1 / float64(f.K)
	return remaining.RawRowView(winner), err
}

// scanDistances calls visit with w_i·compress(‖y_i‖² − (y_i·u_c)²), for each line u_c of s, and for a block of rows
// at a time. With learned brightness the distance also has the part along the line, (y_i·u_c − μ_c)²·σ²/(s_c² + σ²).
func (d *dataset) scanDistances(ctx context.Context, s *state, visit func(c, first int, distances []float64)) error {
	var distances []float64
	return d.Scan(ctx, s.mixture(), func(block *Block) error {
		distances = slices.Grow(distances[:0], len(block.Energies))[:len(block.Energies)]
		for c, power := range s.powers {
			mean, along := s.mean(c), 0.0
			if s.means != nil {
				along = s.noise / (power + s.noise)
			}
			for i, p := range block.Projections.RawRowView(c) {
				distances[i] = d.weight(block.First+i) * d.compressor.apply(math.Abs(block.Energies[i]-p*p)+along*(p-mean)*(p-mean))
			}
			visit(c, block.First, distances)
		}
		return nil
	})
}

// energies returns w_i·compress(‖y_i‖²), the misfits before there is any line.
func (d *dataset) energies(ctx context.Context) ([]float64, error) {
	energies := make([]float64, d.size())
	noise := stateOf(&Model{Spikes: mat.NewDense(1, d.bands, nil), Weights: []float64{1}, Noise: d.meanSquare()})
	return energies, d.Scan(ctx, noise.mixture(), func(block *Block) error {
		for i, energy := range block.Energies {
			energies[block.First+i] = d.weight(block.First+i) * d.compressor.apply(energy)
		}
		return nil
	})
}
