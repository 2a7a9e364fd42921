package smm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// randomStart is the paper's: K observations as spikes, equal weights, and the mean square as noise.
func (f *fitter) randomStart(ctx context.Context, data *dataset) (*state, error) {
	spikes, err := data.Rows(ctx, choose(f.rng, data.size(), f.K))
	if err != nil {
		return nil, err
	}
	return stateOf(&Model{spikes, slices.Repeat([]float64{1 / float64(f.K)}, f.K), data.meanSquare(), f.Nu}), nil
}

// spreadStart is k-means++ for lines through the origin. Each spike is an observation,
// drawn in proportion to its squared distance from the nearest line so far.
func (f *fitter) spreadStart(ctx context.Context, data *dataset) (*state, error) {
	s := newState(f.K, data.bands)
	misfits, err := data.energies(ctx)
	if err != nil {
		return nil, err
	}
	for k := range f.K {
		var spike []float64
		if spike, misfits, err = f.drawSpike(ctx, data, misfits); err != nil {
			return nil, err
		}
		s.setSpike(k, spike)
		s.weights[k] = 1 / float64(f.K)
	}
	typical := data.compressor.undo(floats.Sum(misfits) / data.count)
	s.noise, s.nu = max(typical/float64(data.bands-1), data.noiseFloor()), f.Nu
	return s, nil
}

// drawSpike draws a few rows in proportion to their misfits, which are weighted
// squared distances from the nearest line. It returns the row whose own line
// leaves the least misfit, and the misfits that it leaves.
func (f *fitter) drawSpike(ctx context.Context, data *dataset, misfits []float64) (spike, left []float64, err error) {
	const draws = 6
	sampler, indices := newWeightedSampler(misfits), make([]int, draws)
	for c := range indices {
		indices[c] = sampler.draw(f.rng)
	}
	rows, err := data.Rows(ctx, indices)
	if err != nil {
		return nil, nil, err
	}
	remaining, totals := mat.NewDense(draws, len(misfits), nil), make([]float64, draws)
	err = data.scanDistances(ctx, rows, func(c, first int, distances []float64) {
		row, total := remaining.RawRowView(c)[first:], 0.0
		for i, distance := range distances {
			row[i] = min(distance, misfits[first+i])
			total += row[i]
		}
		totals[c] += total
	})
	winner := floats.MinIdx(totals)
	return rows.RawRowView(winner), remaining.RawRowView(winner), err
}

// scanDistances calls visit with w_i·compress(‖y_i‖² − (y_i·u_c)²), for the line u_c along
// each row of spikes, and for a block of rows at a time.
func (d *dataset) scanDistances(ctx context.Context, spikes *mat.Dense, visit func(c, first int, distances []float64)) error {
	k, _ := spikes.Dims()
	lines := stateOf(&Model{spikes, slices.Repeat([]float64{1}, k), d.meanSquare(), 0})
	var distances []float64
	return d.Scan(ctx, lines.mixture(), func(block *Block) error {
		distances = slices.Grow(distances[:0], len(block.Energies))[:len(block.Energies)]
		for c := range k {
			for i, p := range block.Projections.RawRowView(c) {
				distances[i] = d.weight(block.First+i) * d.compressor.apply(math.Abs(block.Energies[i]-p*p))
			}
			visit(c, block.First, distances)
		}
		return nil
	})
}

// energies returns w_i·compress(‖y_i‖²), the misfits before there is any line.
func (d *dataset) energies(ctx context.Context) ([]float64, error) {
	energies := make([]float64, d.size())
	noise := stateOf(&Model{mat.NewDense(1, d.bands, nil), []float64{1}, d.meanSquare(), 0})
	return energies, d.Scan(ctx, noise.mixture(), func(block *Block) error {
		for i, energy := range block.Energies {
			energies[block.First+i] = d.weight(block.First+i) * d.compressor.apply(energy)
		}
		return nil
	})
}
